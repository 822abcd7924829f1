package dev.ringwise.cli.describe;

import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A running group. What cannot be seen is null.
 *
 * @param partition null unless one was asked about
 */
record GroupReport(
    int version,
    String group,
    String protocol,
    String assignor,
    String state,
    @Nullable Map<String, String> settings,
    @Nullable StoredRecord record,
    List<MemberLine> members,
    List<HandOver> handOvers,
    List<Backup> backups,
    @Nullable PartitionLine partition,
    List<Problem> problems) {

  record StoredRecord(int bytes, int limit) {}

  record MemberLine(
      String pod,
      String identity,
      String memberId,
      String host,
      @Nullable String release,
      @Nullable String revision,
      @Nullable Double weight,
      @Nullable String rack,
      String state,
      Map<String, int[]> partitions) {}

  /** {@code from} is null once the old owner has let go. */
  record HandOver(String topic, int partition, @Nullable String from, @Nullable String to) {}

  record Backup(String topic, int partition, String pod, boolean warm) {}

  record PartitionLine(
      String topic,
      int partition,
      @Nullable String holder,
      @Nullable String since,
      @Nullable String home,
      @Nullable String goingTo) {}

  record Problem(String kind, String text) {}

  void print(PrintWriter out) {
    say(
        out,
        Text.format("Group %s: %s protocol, assignor %s, %s", group, protocol, assignor, state));
    if (partition == null) {
      printGroup(out);
    } else {
      out.println();
      say(
          out,
          partition.topic()
              + "-"
              + partition.partition()
              + (partition.holder() == null ? " has no owner" : " is held by " + partition.holder())
              + (partition.since() == null ? "." : ", since " + partition.since() + "."));
      say(
          out,
          partition.home() == null
              ? "Its home is unknown, as that needs Ringwise and a name for every member."
              : "Its home is " + partition.home() + ".");
      if (partition.goingTo() != null) {
        say(out, "It is being handed over to " + partition.goingTo() + ".");
      }
    }
    printBackups(out);
    out.println();
    problems.forEach(problem -> say(out, "PROBLEM: " + problem.text()));
    if (problems.isEmpty()) {
      out.println("No problems found.");
    }
  }

  private void printGroup(PrintWriter out) {
    if (settings != null) {
      say(
          out,
          "Settings: "
              + settings.entrySet().stream()
                  .map(String::valueOf)
                  .collect(Collectors.joining(", ")));
    }
    if (record != null) {
      say(
          out,
          Text.format(
              "Record: about %,d bytes, %s of its limit",
              record.bytes(), Text.percent((double) record.bytes() / record.limit())));
    }
    List<List<?>> rows = new ArrayList<>();
    rows.add(
        List.of("pod", "identity", "version", "revision", "weight", "rack", "state", "partitions"));
    for (MemberLine m : members) {
      rows.add(
          Stream.of(
                  m.pod(),
                  m.identity(),
                  m.release(),
                  m.revision(),
                  m.weight(),
                  m.rack(),
                  m.state(),
                  listed(m.partitions()))
              .map(cell -> Objects.toString(cell, "-"))
              .toList());
    }
    out.println();
    Text.table(out, rows.get(0).size(), rows);
    if (!handOvers.isEmpty()) {
      out.println();
      out.println("Being handed over:");
      handOvers.forEach(
          each ->
              say(
                  out,
                  Text.format(
                      "  %s-%d  %s -> %s",
                      each.topic(),
                      each.partition(),
                      Objects.toString(each.from(), "nobody"),
                      String.valueOf(each.to()))));
    }
  }

  private void printBackups(PrintWriter out) {
    Map<String, StringJoiner> byPartition = new LinkedHashMap<>();
    backups.stream()
        .filter(
            each ->
                partition == null
                    || (each.topic().equals(partition.topic())
                        && each.partition() == partition.partition()))
        .forEach(
            each ->
                byPartition
                    .computeIfAbsent(
                        each.topic() + "-" + each.partition(), name -> new StringJoiner(", "))
                    .add(each.pod() + (each.warm() ? " (warm)" : " (not warm)")));
    if (!byPartition.isEmpty()) {
      out.println();
      out.println("Backups:");
      byPartition.forEach((name, pods) -> say(out, "  " + name + "  " + pods));
    }
  }

  /** Returns "orders 0 3 7, payments 2 4". */
  private static String listed(Map<String, int[]> partitions) {
    StringJoiner text = new StringJoiner(", ").setEmptyValue("-");
    partitions.forEach(
        (topic, numbers) ->
            text.add(
                Arrays.stream(numbers)
                    .mapToObj(n -> " " + n)
                    .collect(Collectors.joining("", topic, ""))));
    return text.toString();
  }

  private static void say(PrintWriter out, String line) {
    out.println(Text.safe(line));
  }
}
