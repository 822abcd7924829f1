package dev.ringwise.assignor.wire;

import java.util.List;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/**
 * What a member says of its pod's states. It is the part of {@link UserData} that version 5 added.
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

  void write(Bits.Writer out, Packing packing) {
    out.number(pod);
    out.number(backupsWanted);
    packing.writeTopics(out, stateless);
    List.of(unloaded, failing, backups, warm).forEach(list -> packing.writeList(out, list));
  }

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
