package dev.ringwise.cli;

import dev.ringwise.broker.ConsistentHashGroupAssignor;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Policy;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "plan",
    description = "Shows what would move in a live group, or when a topic grows. Changes nothing.",
    customSynopsis = {
      "ringwise plan --bootstrap-server HOST:PORT --group GROUP [--add MEMBER] [--remove MEMBER]",
      "       ringwise plan (--bootstrap-server HOST:PORT | --from N) --topic TOPIC --partitions N"
    },
    footer = {
      "",
      "Examples:",
      "  ringwise plan --bootstrap-server localhost:9092 --group billing --add 2",
      "  ringwise plan --bootstrap-server localhost:9092 --topic orders --partitions 16"
    })
final class PlanCommand implements Runnable {
  private static final List<String> GROUP_OPTIONS =
      List.of(
          "--group",
          "--add",
          "--remove",
          "--policy",
          "--copartition",
          "--member-id",
          "--weight",
          "--rack",
          "--subscribes");
  private static final List<String> TOPIC_OPTIONS =
      List.of(
          "--topic",
          "--partitions",
          "--from",
          "--old-hash",
          "--producer-config",
          "--producer-property");

  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec spec;

  @Mixin private final Connection connection = new Connection();

  @Option(
      names = "--group",
      paramLabel = "GROUP",
      description = "The consumer group, of either protocol.")
  private @Nullable String group;

  @Option(
      names = "--add",
      split = ",",
      paramLabel = "MEMBER",
      description = "A number of members, or NAME[:WEIGHT][@RACK].")
  private List<String> added = new ArrayList<>();

  @Option(
      names = "--remove",
      split = ",",
      paramLabel = "MEMBER",
      description = "A number of members from the end, or an identity.")
  private List<String> removed = new ArrayList<>();

  @Mixin private final RingwiseOptions options = new RingwiseOptions();
  @Mixin private final HiddenSettings hidden = new HiddenSettings();

  @Option(names = "--topic", paramLabel = "TOPIC", description = "The topic to grow.")
  private @Nullable String topic;

  @Option(names = "--partitions", paramLabel = "N", description = "The count to grow it to.")
  private @Nullable Integer partitions;

  @Option(
      names = "--from",
      paramLabel = "N",
      description = "Its count today, to plan without a cluster.")
  private @Nullable Integer from;

  @Option(
      names = "--old-hash",
      paramLabel = "HASH",
      description =
          "What wrote it so far: murmur2 (Java; the default), crc32 (librdkafka) or fnv1a (Sarama).")
  private String oldHash = "murmur2";

  @Mixin private final ProducerOptions producer = new ProducerOptions();

  @Option(names = "--json", description = "Print JSON instead of text.")
  private boolean json;

  @Override
  public void run() {
    PrintWriter out = spec.commandLine().getOut();
    if (group != null) {
      refuse(TOPIC_OPTIONS, "--group");
      GroupPlan plan = planGroup(group);
      show(out, plan, plan::print);
    } else if (topic != null && partitions != null) {
      refuse(GROUP_OPTIONS, "--topic");
      TopicPlan plan = planTopic(topic, partitions);
      show(out, plan, plan::print);
    } else {
      throw Failure.usage("Give either --group, or --topic with --partitions");
    }
  }

  private GroupPlan planGroup(String groupId) {
    LiveGroup live = connection.with(admin -> LiveGroup.read(admin, groupId));
    String assignor = live.description().partitionAssignor();
    if (assignor.startsWith(ConsistentHashGroupAssignor.NAME)) {
      options.policy =
          assignor.contains("-home") && !isGiven("--policy") ? Policy.HOME : options.policy;
      options.copartition |= assignor.endsWith("-copartition");
    }
    List<MemberSpec> members = hidden.membersOf(live);
    List<MemberSpec> changed = members;
    for (String member : removed) {
      changed = Membership.remove(changed, member);
    }
    for (String member : added) {
      changed = Membership.add(changed, member, Group.MAX_MEMBERS);
    }
    return GroupPlan.of(live, members, changed, options);
  }

  private TopicPlan planTopic(String name, int to) {
    if (!name.matches("[\\w.-]+")) {
      throw Failure.usage("'" + name + "' is not a legal topic name");
    }
    if (from == null && !connection.isGiven()) {
      throw Failure.usage(
          "Give --bootstrap-server to read the topic's partition count, or give it with --from");
    }
    Map<String, String> properties = producer.read(Map.of(), spec.commandLine().getErr());
    int count =
        from != null
            ? from
            : connection.with(admin -> Connection.topic(admin, name)).partitions().size();
    return TopicPlan.of(name, count, to, properties, oldHash);
  }

  private void show(PrintWriter out, Object plan, Consumer<PrintWriter> asText) {
    if (json) {
      out.println(Json.of(plan));
    } else {
      asText.accept(out);
    }
  }

  private void refuse(List<String> names, String mode) {
    for (String name : names) {
      if (isGiven(name)) {
        throw Failure.usage(name + " does not go with " + mode);
      }
    }
  }

  private boolean isGiven(String option) {
    return spec.commandLine().getParseResult().hasMatchedOption(option);
  }
}
