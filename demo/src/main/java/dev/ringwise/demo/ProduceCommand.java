package dev.ringwise.demo;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.errors.TopicExistsException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "produce",
    description = "Sends keyed records through Ringwise's partitioner until Ctrl-C.")
final class ProduceCommand implements Runnable {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--topic",
      paramLabel = "TOPIC",
      description = "Made if it is missing. Default: ${DEFAULT-VALUE}.")
  private String topic = "ringwise-demo";

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description = "The size of a new topic. Default: ${DEFAULT-VALUE}.")
  private int partitions = 12;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description = "Records a second. Default: ${DEFAULT-VALUE}.")
  private int rate = 100;

  @Override
  public void run() {
    if (rate < 1 || rate > 1_000_000 || partitions < 1) {
      throw Failure.usage("--rate must be from 1 to 1000000, and --partitions at least 1");
    }
    PrintWriter out = spec.commandLine().getOut();
    out.println(connection.with(this::createTopic) + " topic " + Text.safe(topic));
    Map<String, Object> settings = connection.properties();
    settings.put("partitioner.class", ConsistentHashPartitioner.class);
    DemoProducer.Listener progress =
        (key, number, partition) -> {
          if (number % (5L * rate) == 0) {
            out.println("Sent record " + number + ": " + key + " to " + partition);
          }
        };
    try (Cleanup cleanup = new Cleanup(spec.commandLine().getErr())) {
      DemoProducer producer =
          cleanup.open(
              () ->
                  new DemoProducer(settings, List.of(topic), new AtomicLong(), progress)
                      .run(rate, DemoProducer.KEYS));
      cleanup.repeatUntilStarted(producer::check);
    }
  }

  private String createTopic(Admin admin) throws ExecutionException, InterruptedException {
    try {
      admin
          .createTopics(List.of(new NewTopic(topic, Optional.of(partitions), Optional.empty())))
          .all()
          .get();
      return "Created";
    } catch (ExecutionException e) {
      if (e.getCause() instanceof TopicExistsException) {
        return "Using";
      }
      throw e;
    }
  }
}
