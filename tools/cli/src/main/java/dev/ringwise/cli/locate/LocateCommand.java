package dev.ringwise.cli.locate;

import dev.ringwise.cli.common.Connection;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import dev.ringwise.cli.group.LiveGroup;
import dev.ringwise.cli.producer.KeyRouter;
import dev.ringwise.cli.producer.LiveTopic;
import dev.ringwise.cli.producer.ProducerOptions;
import dev.ringwise.cli.producer.StrayOption;
import dev.ringwise.settings.Settings;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.MemberDescription;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "locate",
    description = "Tells which partition each key goes to, and which member owns it.",
    footer = {
      "",
      "Prints the key, its partition and (with --group) its owner, separated by tabs. With two",
      "partition counts it prints only the keys that move: key, old partition, new partition.",
      "",
      "Examples:",
      "  ringwise locate --partitions 12 customer-42",
      "  ringwise locate --bootstrap-server localhost:9092 --topic orders --group billing customer-42",
      "  ringwise locate --topic orders --partitions 12,16 --producer-config p.properties < keys.txt"
    })
public final class LocateCommand implements Callable<Integer> {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final KeyInput keys = new KeyInput();

  @Option(
      names = "--topic",
      paramLabel = "TOPIC",
      description = "Needed with a cluster, ringwise.adopt or ringwise.pin.")
  private String topic = "";

  @Option(
      names = "--partitions",
      split = ",",
      paramLabel = "N",
      description = "One partition count, or two to compare. Default: the topic's.")
  private List<Integer> counts = new ArrayList<>();

  @Mixin private final ProducerOptions producer = new ProducerOptions();

  @Option(
      names = "--at",
      paramLabel = "INSTANT",
      description = "The time at which ringwise.grow is read. Default: now.")
  private @Nullable String at;

  @Mixin private final StrayOption strays = new StrayOption();

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--group",
      paramLabel = "GROUP",
      description = "Also name the member of this group that owns each key now.")
  private @Nullable String group;

  @Option(names = "--json", description = "Print JSON instead of lines.")
  private boolean json;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    PrintWriter err = spec.commandLine().getErr();
    boolean isLive = connection.isGiven() && !topic.isEmpty();
    boolean followsTopic = isLive && !producer.namesAMapping();
    Map<String, String> properties =
        producer.read(
            followsTopic
                ? LiveTopic.producerOf(connection, topic, strays.allowed())
                : Map.of(ProducerOptions.PARTITIONER_CLASS, ProducerOptions.RINGWISE),
            topic,
            err);
    check(properties);
    keys.prepare(properties);
    if (counts.isEmpty()) {
      counts.add(connection.with(admin -> Connection.topic(admin, topic)).partitions().size());
    }
    boolean comparing = counts.size() == 2;
    KeyRouter first =
        comparing
            ? KeyRouter.atCount(properties, topic, counts.get(0))
            : new KeyRouter(
                properties,
                topic,
                counts.get(0),
                at == null ? Instant.now() : KeyRouter.instant(at));
    KeyRouter second = comparing ? KeyRouter.atCount(properties, topic, counts.get(1)) : first;
    String mapping = first + (comparing ? ", then " + second : "");
    if (isLive && !followsTopic) {
      LiveTopic.warnIfContradicted(connection, topic, properties, err);
    }
    Map<Integer, String> owners = group == null ? Map.of() : ownersIn(group);
    List<String> columns =
        comparing
            ? List.of("from", "to")
            : group == null ? List.of("partition") : List.of("partition", "owner");

    Locations locations = new Locations(out, json, columns);
    try {
      keys.forEach(
          err,
          (key, bytes) -> {
            int partition = first.partitionOf(bytes);
            if (!comparing) {
              locations.write(key, partition, owners.get(partition));
            } else if (second.partitionOf(bytes) != partition) {
              locations.write(key, partition, second.partitionOf(bytes));
            } else {
              locations.skip();
            }
            // Stop once nobody is reading, as after "| head".
            return locations.keysRead() % 65_536 != 0 || !out.checkError();
          });
      locations.finish(mapping);
    } finally {
      locations.flush();
    }
    if (out.checkError()) {
      // Whether that is a failure depends on why, which the root command finds out.
      return 0;
    }
    Text.warn(err, (followsTopic ? "the topic's records follow " : "assumed ") + mapping);
    if (comparing && !json) {
      err.println(locations.keysListed() + " of " + locations.keysRead() + " keys move");
    }
    return 0;
  }

  private void check(Map<String, String> properties) {
    boolean perTopic =
        Stream.of(Settings.ADOPT, Settings.PIN, Settings.GROW).anyMatch(properties::containsKey);
    if (counts.size() > 2 || (counts.isEmpty() && !connection.isGiven())) {
      throw Failure.usage(
          "Give one or two counts with --partitions, or --bootstrap-server and --topic");
    }
    if (topic.isEmpty() && (counts.isEmpty() || group != null || perTopic)) {
      throw Failure.usage(
          "Give --topic: a cluster, ringwise.adopt, ringwise.pin and ringwise.grow all need it");
    }
    if ((group != null || at != null) && counts.size() == 2) {
      throw Failure.usage(
          (group != null ? "--group" : "--at") + " does not go with two partition counts");
    }
  }

  private Map<Integer, String> ownersIn(String groupId) {
    LiveGroup live = LiveGroup.read(connection, groupId);
    if (!live.cluster().topics().contains(topic)) {
      throw new Failure("Consumer group " + groupId + " owns no partition of topic " + topic);
    }
    Map<Integer, String> owners = new HashMap<>();
    for (MemberDescription member : live.description().members()) {
      member.assignment().topicPartitions().stream()
          .filter(partition -> partition.topic().equals(topic))
          .forEach(
              partition ->
                  owners.put(
                      partition.partition(),
                      live.dataOf(member).profile.stable
                          ? live.identityOf(member)
                          : member.groupInstanceId().orElse(member.consumerId())));
    }
    return owners;
  }
}
