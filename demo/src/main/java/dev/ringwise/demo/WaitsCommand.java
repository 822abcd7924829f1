package dev.ringwise.demo;

import dev.ringwise.cli.common.Failure;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "waits",
    description =
        "Measures how long records wait through a scale-up, a scale-down, a rollout, a stop with no drain, a crash and a roll, with Ringwise and under Kafka's assignors. Starts its own broker on 127.0.0.1.")
final class WaitsCommand implements Runnable {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Option(
      names = "--load-seconds",
      paramLabel = "N",
      description = "How long a partition's state takes to load. Default: ${DEFAULT-VALUE}.")
  private int loadSeconds = 10;

  @Override
  public void run() {
    if (loadSeconds < 0 || loadSeconds > 120) {
      throw Failure.usage("--load-seconds must be from 0 to 120");
    }
    try (Cleanup cleanup = new Cleanup(spec.commandLine().getErr())) {
      LocalBroker broker =
          cleanup.open(
              () ->
                  new LocalBroker(
                      0,
                      Map.of(
                          "group.consumer.heartbeat.interval.ms",
                          "" + Racer.HEARTBEAT_MILLIS,
                          "group.consumer.min.session.timeout.ms",
                          "" + Racer.SESSION_MILLIS,
                          "group.consumer.session.timeout.ms",
                          "" + Racer.SESSION_MILLIS)));
      Race race =
          new Race(Race.EVENTS, Duration.ofSeconds(loadSeconds), spec.commandLine().getOut());
      cleanup.expectNoLoss(
          () ->
              race.run(
                  List.of(Racer.Kind.values()),
                  Map.of("bootstrap.servers", broker.bootstrap()),
                  cleanup));
      race.printCosts();
    }
  }
}
