package dev.ringwise.demo;

import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "broker",
    description = "Runs a broker on 127.0.0.1 until Ctrl-C, then deletes its data.")
final class BrokerCommand implements Callable<Integer> {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "0 takes any free one. Default: ${DEFAULT-VALUE}.")
  private int port = 9092;

  @Override
  public Integer call() throws InterruptedException {
    try (Cleanup cleanup = new Cleanup(spec.commandLine().getErr())) {
      LocalBroker broker = cleanup.open(() -> new LocalBroker(port, Map.of()));
      spec.commandLine().getOut().println("Broker ready at " + broker.bootstrap());
      new CountDownLatch(1).await();
    }
    return 0;
  }
}
