package dev.ringwise.cli.describe;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.wire.RecordSize;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Json;
import dev.ringwise.cli.group.LiveGroup;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "describe",
    description =
        "Shows a running group as its leader sees it, and names what is wrong with it. Only reads.",
    footer = {
      "",
      "Examples:",
      "  ringwise describe --bootstrap-server localhost:9092 --group billing --check",
      "  ringwise describe --bootstrap-server localhost:9092 --group billing --partition orders-7"
    })
public final class DescribeCommand implements Callable<Integer> {
  private static final long RETRY_MILLIS = 250;

  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--group",
      required = true,
      paramLabel = "GROUP",
      description = "The consumer group.")
  private String group = "";

  @Option(
      names = "--partition",
      paramLabel = "TOPIC-N",
      description = "Tell who holds this partition, since when, and where its home is.")
  private @Nullable String partition;

  @Option(names = "--check", description = "Exit with 1 if anything is wrong with the group.")
  private boolean check;

  @Option(names = "--json", description = "Print JSON instead of text.")
  private boolean json;

  @Override
  public Integer call() throws InterruptedException {
    TopicPartition asked = partition == null ? null : parse(partition);
    long deadline = System.nanoTime() + connection.timeout().toNanos();
    LiveGroup live = LiveGroup.readAsItIs(connection, group);
    // Every rebalance leaves some partitions with no owner for a moment.
    while (Health.mayBeRebalancing(live) && System.nanoTime() - deadline < 0) {
      Thread.sleep(RETRY_MILLIS);
      live = LiveGroup.readAsItIs(connection, group);
    }
    GroupReport report =
        new Describer(live).report(asked, connection.with(DescribeCommand::recordLimit));
    if (json) {
      spec.commandLine().getOut().println(Json.of(report));
    } else {
      report.print(spec.commandLine().getOut());
    }
    if (check && !report.problems().isEmpty()) {
      throw new Failure(
          "Group "
              + group
              + " is not healthy: "
              + report.problems().stream()
                  .map(GroupReport.Problem::kind)
                  .distinct()
                  .collect(Collectors.joining(", ")));
    }
    return 0;
  }

  private static TopicPartition parse(String text) {
    Matcher parts = Pattern.compile("(.+)[-:](\\d{1,9})").matcher(text);
    if (!parts.matches()) {
      throw Failure.usage(
          "--partition must be a topic and a number, as in orders-7, not '" + text + "'");
    }
    return new TopicPartition(parts.group(1), Integer.parseInt(parts.group(2)));
  }

  /** Returns the broker's default if the user may not read the offsets topic's settings. */
  private static int recordLimit(Admin admin) throws InterruptedException {
    ConfigResource offsets = new ConfigResource(ConfigResource.Type.TOPIC, "__consumer_offsets");
    try {
      return Integer.parseInt(
          requireNonNull(admin.describeConfigs(List.of(offsets)).all().get().get(offsets))
              .get("max.message.bytes")
              .value());
    } catch (ExecutionException e) {
      return RecordSize.DEFAULT_LIMIT;
    }
  }
}
