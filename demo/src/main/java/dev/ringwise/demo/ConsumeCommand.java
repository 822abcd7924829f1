package dev.ringwise.demo;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Text;
import dev.ringwise.settings.Settings;
import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "consume",
    description = "Runs one consumer until Ctrl-C, and prints what it owns after each change.")
final class ConsumeCommand implements Callable<Integer> {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--topic",
      split = ",",
      paramLabel = "TOPIC",
      defaultValue = "ringwise-demo",
      description = "Default: ${DEFAULT-VALUE}.")
  private List<String> topics = new ArrayList<>();

  @Option(names = "--group", paramLabel = "GROUP", description = "Default: ${DEFAULT-VALUE}.")
  private String group = "ringwise-demo";

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "Its group.instance.id, different for each consumer. Default: the host name.")
  private @Nullable String name;

  @Option(
      names = "--protocol",
      paramLabel = "PROTOCOL",
      description = "classic (the default), or consumer for KIP-848.")
  private Protocol protocol = Protocol.CLASSIC;

  @Option(names = "--assignor", paramLabel = "NAME", description = "Default: ${DEFAULT-VALUE}.")
  private String assignor = ConsistentHashAssignor.NAME;

  @Option(
      names = "--state-dir",
      paramLabel = "DIRECTORY",
      description = "Its ringwise.state.dir. Default: none.")
  private @Nullable String stateDirectory;

  @Override
  public Integer call() throws IOException {
    System.setProperty("org.slf4j.simpleLogger.log.dev.ringwise", "info");
    String identity = name != null ? name : InetAddress.getLocalHost().getHostName();
    Map<String, Object> settings = connection.properties();
    settings.putAll(protocol.settings(assignor));
    settings.putAll(Map.of("group.id", group, "group.instance.id", identity));
    if (stateDirectory != null) {
      settings.put(Settings.STATE_DIR, stateDirectory);
    }
    connection.with(admin -> admin.describeCluster().clusterId().get());

    try (Cleanup cleanup = new Cleanup(spec.commandLine().getErr())) {
      DemoConsumer consumer =
          cleanup.open(() -> new DemoConsumer(settings, topics, new Progress(identity)));
      cleanup.repeatUntilStarted(consumer::owned);
    }
    return 0;
  }

  private final class Progress implements DemoConsumer.Listener {
    private final String identity;
    private Set<TopicPartition> shown = Set.of();
    private long received;

    Progress(String identity) {
      this.identity = identity;
    }

    @Override
    public void received(ConsumerRecord<String, String> record) {
      if (received++ % 500 == 0) {
        say("has received " + received + (received == 1 ? " record" : " records"));
      }
    }

    @Override
    public void owns(Set<TopicPartition> partitions, int generation) {
      if (!partitions.equals(shown)) {
        shown = partitions;
        say("owns " + DemoConsumer.describe(partitions));
      }
    }

    private void say(String text) {
      spec.commandLine().getOut().println(Text.safe(identity + " " + text));
    }
  }
}
