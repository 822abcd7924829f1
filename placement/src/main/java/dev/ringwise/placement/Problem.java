package dev.ringwise.placement;

import static dev.ringwise.placement.Group.NOBODY;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A {@link Group} as dense integers: members in roster order, and units in rows. */
final class Problem {
  private static final Hasher64 XXH3 = Hashing.xxh3_64();

  final Group group;
  final Roster members;
  final List<Row> rows = new ArrayList<>();

  /** The distinct sets of subscribers, as sets of {@link Roster#subscriptions}. */
  final Interner<BitSet> audiences = new Interner<>();

  private int units;

  Problem(Group group, boolean copartition) {
    this.group = group;
    List<Topic> topics = group.topics;
    int[] sorted = Ints.sortedIndexes(topics.size(), Comparator.comparing(t -> topics.get(t).name));
    Interner<String> names = new Interner<>();
    for (int topic : sorted) {
      names.idOf(topics.get(topic).name);
    }
    members = new Roster(group.members, names);

    BitSet[] subscribers = new BitSet[sorted.length];
    Arrays.setAll(subscribers, t -> new BitSet());
    for (int s = 0; s < members.subscriptions.size(); s++) {
      BitSet subscribed = members.subscriptions.get(s);
      for (int t = subscribed.nextSetBit(0); t >= 0; t = subscribed.nextSetBit(t + 1)) {
        subscribers[t].set(s);
      }
    }
    Map<Integer, List<Integer>> joined = new TreeMap<>();
    for (int t = 0; t < sorted.length; t++) {
      Topic topic = topics.get(sorted[t]);
      if (topic.partitions == 0 || subscribers[t].isEmpty()) {
        continue;
      }
      int audience = audiences.idOf(subscribers[t]);
      if (copartition) {
        joined.computeIfAbsent(audience, a -> new ArrayList<>()).add(sorted[t]);
      } else {
        addRow(new int[] {sorted[t]}, 0, topic.partitions, audience, hash(topic.name));
      }
    }
    joined.forEach(this::addJoinedRows);
  }

  static long hash(String name) {
    return XXH3.hashCharsToLong(name);
  }

  int units() {
    return units;
  }

  Row rowOf(int unit) {
    int low = 0;
    for (int high = rows.size(); high - low > 1; ) {
      int middle = (low + high) >>> 1;
      if (rows.get(middle).start <= unit) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return rows.get(low);
  }

  /** Returns whether there are few enough units to find home by the slower, steadier methods. */
  boolean isSmall() {
    return units <= 2_048;
  }

  /** Returns each unit's owner. A split unit belongs to whoever holds the most of it. */
  int[] owners() {
    int[] numberOf = new int[members.size];
    for (int m = 0; m < members.size; m++) {
      numberOf[members.given[m]] = m;
    }
    int[] owners = new int[units];
    int[] votes = new int[members.size];
    for (Row row : rows) {
      int[] first = group.owners[row.topics[0]];
      for (int unit = row.start; unit < row.end(); unit++) {
        int partition = row.partitionOf(unit);
        int given = row.topics.length == 1 ? first[partition] : mainOwner(row, partition, votes);
        owners[unit] = given == NOBODY ? NOBODY : numberOf[given];
      }
    }
    return owners;
  }

  private int mainOwner(Row row, int partition, int[] votes) {
    int best = NOBODY;
    for (int topic : row.topics) {
      int owner = group.owners[topic][partition];
      if (owner != NOBODY) {
        votes[owner]++;
        best = best == NOBODY || votes[owner] > votes[best] ? owner : best;
      }
    }
    for (int topic : row.topics) {
      int owner = group.owners[topic][partition];
      if (owner != NOBODY) {
        votes[owner] = 0;
      }
    }
    return best;
  }

  /** Topics of 6 and 10 partitions give a row of 6 pairs and a row of 4 single partitions. */
  private void addJoinedRows(int audience, List<Integer> topics) {
    int from = 0;
    int[] left = topics.stream().mapToInt(t -> t).toArray();
    while (left.length > 0) {
      int to = Arrays.stream(left).map(t -> group.topics.get(t).partitions).min().orElseThrow();
      // No topic's name is hashed, so that subscribing to one more topic leaves home alone.
      addRow(left, from, to - from, audience, audience);
      left = Arrays.stream(left).filter(t -> group.topics.get(t).partitions > to).toArray();
      from = to;
    }
  }

  private void addRow(int[] topics, int firstPartition, int size, int audience, long hash) {
    rows.add(new Row(topics, firstPartition, size, units, audience, hash));
    units += size;
  }
}
