package dev.ringwise.store.table;

import dev.ringwise.assignor.handover.Journal;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.TimeoutException;

/** One pod's table of one partition, with the consumer and the producer that serve it. */
final class Copy implements Log {
  /** A producer gives a write up after so long. */
  static final long DELIVERY_MILLIS = 120_000;

  private record Sent(int partition, SimulatedLog.Stored record, Outcome outcome) {}

  final Table table;

  /** The offsets from the first up to the position have been polled, and have yet to be applied. */
  long applied;

  long position;

  private final Cluster cluster;
  private final List<Sent> sent = new ArrayList<>();
  private final long firstWriter;

  Copy(Cluster cluster, int partition) {
    this.cluster = cluster;
    table = new Mutable(partition);
    firstWriter = table.outbox.writer;
  }

  /** A table that may lack one of its rules. */
  private final class Mutable extends Table {

    Mutable(int partition) {
      super(partition, Copy.this, cluster.terms, Cluster.INPUT);
    }

    @Override
    boolean hasApplied(Entry entry, long offset) {
      return cluster.keeps(Rule.APPLIED_RECORD_IS_SKIPPED) && super.hasApplied(entry, offset);
    }

    @Override
    boolean isNewer(Entry entry, Entry other) {
      return cluster.keeps(Rule.NEWER_STAMP_WINS) && super.isNewer(entry, other);
    }

    @Override
    void repair(Key key) {
      if (cluster.keeps(
          outbox.isWriter ? Rule.OWNER_REPAIRS : Rule.SUCCESSOR_REPAIRS_WHAT_IT_HAS_NOTED)) {
        super.repair(key);
      }
    }

    @Override
    public boolean isTooOld() {
      return cluster.keeps(Rule.OLD_COPY_DOES_NOT_WRITE) && super.isTooOld();
    }
  }

  @Override
  public long now() {
    return cluster.now;
  }

  @Override
  public void send(int partition, byte[] key, byte[] value, byte[] header, Outcome outcome) {
    sent.add(new Sent(partition, new SimulatedLog.Stored(now(), key, value, header), outcome));
  }

  @Override
  public boolean inputHas(int partition, long offset, long timestamp) {
    return true;
  }

  @Override
  public Uuid inputAfter(long time) {
    return Cluster.INPUT;
  }

  @Override
  public int room() {
    return 1_000;
  }

  /** Reads at most so many records of the changelog. */
  void read(int most) {
    if (!cluster.keeps(Rule.FAILED_WRITE_CHANGES_THE_WRITERS_ID)) {
      table.outbox.writer = firstWriter;
    }
    if (!cluster.keeps(Rule.OWNER_REPAIRS_ITS_OWN_LATE_WRITE)) {
      table.follower.adopted.clear();
    }
    table.follower.noteCommit(
        cluster.keeps(Rule.DELETION_IS_KEPT_UNTIL_IT_IS_COMMITTED)
            ? cluster.commits[table.partition]
            : Long.MAX_VALUE);
    cluster
        .changelog
        .get(table.partition)
        .readInto(
            table,
            most,
            now(),
            cluster.keeps(Rule.DELETION_IS_KEPT_FOR_AN_HOUR) ? 0 : -Terms.GRACE_MILLIS - 1);
  }

  /** Does what a wrapped consumer does before it polls or commits. Returns whether it may. */
  boolean isWritten() {
    table.write();
    return applied == position
        && (table.firstUnwritten() == Journal.NONE
            || !cluster.keeps(Rule.CHANGES_ARE_WRITTEN_BEFORE_A_COMMIT));
  }

  void poll(int most) {
    if (!table.isTooOld() && isWritten()) {
      table.polled();
      if (table.mayFlow() || !cluster.keeps(Rule.NEW_PARTITION_WAITS_FOR_ALL_MARKERS)) {
        position = Math.min(position + most, cluster.input.get(table.partition).size());
      }
    }
  }

  void apply(int most) {
    for (long until = Math.min(position, applied + most); applied < until; applied++) {
      Cluster.Input record = cluster.input.get(table.partition).get((int) applied);
      table.update(record.key(), applied, 0, record::applyTo);
    }
  }

  void doChores() {
    Growth next = table.chores.nextStep();
    if (next != null && table.chores.isFree() && cluster.hasPassed(next, table.partition)) {
      if (!cluster.keeps(Rule.MOVE_CATCHES_UP_FIRST)) {
        cluster
            .changelog
            .get(table.partition)
            .append(
                new SimulatedLog.Stored(
                    now(), Markers.leaving(next).bytes, new byte[0], Header.of(Markers.ENTRY, 0)));
        table.markers.read(Markers.leaving(next), now());
      }
      table.chores.begin(next);
    }
    table.chores.advance();
  }

  /** Lets at most so many writes reach their partitions, each in its order. */
  void land(int most) {
    for (int i = 0; i < most && !sent.isEmpty(); i++) {
      Sent next = next();
      if (now() - next.record.time() > DELIVERY_MILLIS) {
        next.outcome.ended(new TimeoutException("expired"));
      } else {
        cluster.changelog.get(next.partition).append(next.record);
        next.outcome.ended(null);
      }
    }
  }

  /** A write times out. It may be lost, or may land soon all the same. */
  void failAWrite() {
    if (!sent.isEmpty()) {
      Sent next = next();
      next.outcome.ended(new TimeoutException("no answer"));
      if (cluster.random.nextBoolean()) {
        cluster.strayWrites.add(
            () -> {
              if (now() - next.record.time() <= DELIVERY_MILLIS) {
                cluster.changelog.get(next.partition).append(next.record);
              }
            });
      }
    }
  }

  private Sent next() {
    int partition = sent.get(cluster.random.nextInt(sent.size())).partition;
    return sent.remove(
        IntStream.range(0, sent.size())
            .filter(i -> sent.get(i).partition == partition)
            .findFirst()
            .orElseThrow());
  }
}
