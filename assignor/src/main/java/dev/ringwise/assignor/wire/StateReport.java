package dev.ringwise.assignor.wire;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/**
 * What a member says of its pod's states. It is the part of {@link UserData} that versions 5 and 6
 * added.
 */
public final class StateReport {
  /** The most that {@code ringwise.backups} may be. */
  public static final int MAX_BACKUPS = 8;

  /** A held partition that has waited so long for its state is overdue. */
  public static final long OVERDUE_MILLIS = 60_000;

  /** Tells the {@code Pod} objects of one process apart. It is 0 for a member with none. */
  public int pod;

  /** The member's {@code ringwise.backups}. */
  public int backupsWanted;

  /** The subscribed topics for which its pod keeps no state. */
  public Set<String> stateless = Set.of();

  /** The partitions that it holds, but cannot read yet because they are loading. */
  public List<TopicPartition> unloaded = List.of();

  /** The partitions whose loads or catch-ups keep failing. */
  public List<TopicPartition> failing = List.of();

  /** The partitions whose backup it was last told to be. */
  public List<TopicPartition> backups = List.of();

  /** Those of its backups, retiring ones included, that are warm. */
  public List<TopicPartition> warm = List.of();

  /** The partitions that it holds, and whose records have waited a minute for their states. */
  public List<TopicPartition> overdue = List.of();

  /** Returns the partitions that it holds and has not loaded, and that another pod should take. */
  public Set<TopicPartition> stuck() {
    if (failing.isEmpty() && overdue.isEmpty()) {
      return Set.of();
    }
    Set<TopicPartition> stuck = new HashSet<>(failing);
    stuck.addAll(overdue);
    stuck.retainAll(new HashSet<>(unloaded));
    return stuck;
  }

  void write(Bits.Writer out, Packing packing) {
    out.number(pod);
    out.number(backupsWanted);
    packing.writeTopics(out, stateless);
    List.of(unloaded, failing, backups, warm, overdue)
        .forEach(list -> packing.writeList(out, list));
  }

  /** Reads the fields of version 5. */
  static StateReport read(Bits.Reader in, Packing packing) {
    StateReport report = new StateReport();
    report.pod = in.below(Integer.MAX_VALUE);
    report.backupsWanted = Math.min(in.below(Integer.MAX_VALUE), MAX_BACKUPS);
    report.stateless = packing.readPartitions(in).keySet();
    report.unloaded = packing.readList(in);
    report.failing = packing.readList(in);
    report.backups = packing.readList(in);
    report.warm = packing.readList(in);
    return report;
  }
}
