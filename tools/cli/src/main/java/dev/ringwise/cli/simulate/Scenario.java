package dev.ringwise.cli.simulate;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.group.MemberSpec;
import dev.ringwise.cli.group.Membership;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The life of a simulated group, worked out and checked for size before anything runs. */
final class Scenario {
  static final int MAX_MEMBERS = 500;
  static final int MAX_PARTITIONS = 20_000;
  static final int MAX_EVENTS = 100;

  /** Rebalances times (partitions + 100 for each member + members times topics). */
  static final long MAX_WORK = 30_000_000;

  private static final String STALL = "stall:";
  private static final Pattern TOPIC =
      Pattern.compile("([\\w.-]{1,249})\\s*:\\s*0*([1-9]\\d{0,8})");

  /**
   * One event, and the group after it.
   *
   * @param stages who is present at each rebalance of the event, in turn; none for a restart in
   *     place
   */
  record Step(
      String event,
      List<MemberSpec> members,
      Map<String, Integer> topics,
      List<List<MemberSpec>> stages) {
    /** Returns the member that has read nothing for an hour, or nothing. */
    String stalled() {
      return event.startsWith(STALL) ? event.substring(STALL.length()) : "";
    }
  }

  /** How many members each of the scenario's members, which are pods, stands for. */
  final int threads;

  private final Random random = new Random(0);

  final List<Step> steps = new ArrayList<>();

  private final Map<String, Integer> topics = new LinkedHashMap<>();
  private List<MemberSpec> members = List.of();
  private long work;

  Scenario(
      List<String> topicSizes,
      List<String> firstMembers,
      List<String> events,
      int threads,
      boolean revisions) {
    if (threads < 1 || threads > MAX_MEMBERS) {
      throw Failure.usage("--threads must be from 1 to " + MAX_MEMBERS + ", not " + threads);
    }
    this.threads = threads;
    if (events.size() > MAX_EVENTS) {
      throw Failure.usage("A simulation has at most " + MAX_EVENTS + " events");
    }
    for (String topic : topicSizes) {
      Matcher parts = topic(topic);
      if (topics.put(parts.group(1), Integer.parseInt(parts.group(2))) != null) {
        throw Failure.usage("Topic " + parts.group(1) + " is listed twice");
      }
    }
    members =
        Membership.addAll(members, firstMembers, MAX_MEMBERS / threads).stream()
            .map(m -> new MemberSpec(m.id(), m.weight(), m.rack(), revisions ? "first" : ""))
            .toList();
    if (topics.isEmpty() || members.isEmpty()) {
      throw Failure.usage("A simulation needs at least one topic and one member");
    }
    record("start", List.of(members));
    events.forEach(event -> record(event.trim(), apply(event.trim())));
  }

  boolean stalls() {
    return steps.stream().anyMatch(step -> !step.stalled().isEmpty());
  }

  int stages() {
    return steps.stream().mapToInt(step -> step.stages().size()).sum();
  }

  Step last() {
    return steps.get(steps.size() - 1);
  }

  /** Returns the racks of all members that ever take part. */
  List<String> racks() {
    return Membership.racksOf(steps.stream().flatMap(step -> step.members().stream()).toList());
  }

  private List<List<MemberSpec>> apply(String event) {
    if (event.startsWith("+")) {
      members = Membership.add(members, event.substring(1), MAX_MEMBERS / threads);
    } else if (event.startsWith("-")) {
      members = Membership.remove(members, event.substring(1));
    } else if (event.startsWith("grow:")) {
      grow(topic(event.substring("grow:".length())));
    } else if (event.startsWith("crash:")) {
      return List.of(without(memberAfter("crash:", event)), members);
    } else if (event.startsWith(STALL)) {
      memberAfter(STALL, event);
    } else if (event.equalsIgnoreCase("restart")) {
      return List.of(List.of(), members);
    } else if (event.equalsIgnoreCase("bounce")) {
      return List.of();
    } else if (event.equalsIgnoreCase("roll")) {
      return IntStream.range(0, members.size())
          .mapToObj(i -> members.get(members.size() - 1 - i))
          .flatMap(member -> Stream.of(without(member.id()), members))
          .toList();
    } else if (Deployment.isNamedBy(event)) {
      List<List<MemberSpec>> stages = Deployment.stages(event, members, random);
      members = stages.get(stages.size() - 1);
      return stages;
    } else {
      throw Failure.usage(
          "Unknown event '"
              + event
              + "'. Use +N, -N, +name, -name, roll, restart, bounce, deploy, crash:name, stall:name or grow:topic:count");
    }
    return List.of(members);
  }

  private String memberAfter(String prefix, String event) {
    String name = event.substring(prefix.length());
    if (members.stream().noneMatch(member -> member.id().equals(name))) {
      throw Failure.usage("There is no member named " + name + " to " + prefix.replace(":", ""));
    }
    return name;
  }

  private List<MemberSpec> without(String name) {
    return members.stream().filter(member -> !member.id().equals(name)).toList();
  }

  private void grow(Matcher topic) {
    int count = Integer.parseInt(topic.group(2));
    Integer before = topics.put(topic.group(1), count);
    if (before == null || before >= count) {
      throw Failure.usage(
          "grow:" + topic.group() + " must name one of --topics, and more partitions than it has");
    }
  }

  private void record(String event, List<List<MemberSpec>> stages) {
    long partitions = topics.values().stream().mapToLong(count -> count).sum();
    if (partitions > MAX_PARTITIONS) {
      throw Failure.usage(
          "A simulation has at most " + MAX_PARTITIONS + " partitions, not " + partitions);
    }
    work +=
        Math.max(1, stages.size())
            * (partitions + members.size() * (long) threads * (100L + topics.size()));
    if (work > MAX_WORK) {
      throw Failure.usage(
          "This simulation is too large from event "
              + steps.size()
              + " ("
              + event
              + ") on. Use fewer rolls, members or partitions");
    }
    steps.add(new Step(event, members, new LinkedHashMap<>(topics), stages));
  }

  private static Matcher topic(String text) {
    Matcher parts = TOPIC.matcher(text.trim());
    if (!parts.matches()) {
      throw Failure.usage(
          "Expected a topic as name:partitions, such as orders:48, not '" + text + "'");
    }
    return parts;
  }
}
