package dev.ringwise.placement.problem;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Group;
import dev.ringwise.placement.Topic;
import dev.ringwise.placement.support.Interner;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.ring.SectorRing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntConsumer;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/** A {@link Group} as dense integers. */
public final class Problem {
  public final Group group;
  public final Roster members;
  public final List<TopicRange> topics = new ArrayList<>();

  /** The distinct sets of subscribers, as sets of {@link Roster#subscriptions}. */
  public final Interner<BitSet> audiences = new Interner<>();

  public final int partitions;

  /** More than {@link #partitions} where co-partitioning counts a set as one. */
  public final long kafkaPartitions;

  private final Map<String, List<TopicRange>> byName = new HashMap<>();

  /**
   * Numbers a group.
   *
   * @param standingBy the members to leave out; null unless a rollout is under way
   */
  public Problem(Group group, @Nullable BitSet standingBy, boolean copartition) {
    this.group = group;
    List<Topic> all = group.topics();
    int[] sorted = Ints.sortedIndexes(all.size(), Comparator.comparing(t -> all.get(t).name()));
    Interner<String> names = new Interner<>();
    for (int topic : sorted) {
      names.idOf(all.get(topic).name());
    }
    members = new Roster(group.members(), standingBy, names);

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
      Topic topic = all.get(sorted[t]);
      if (topic.partitions() == 0 || subscribers[t].isEmpty()) {
        continue;
      }
      int audience = audiences.idOf(subscribers[t]);
      if (copartition) {
        joined.computeIfAbsent(audience, a -> new ArrayList<>()).add(sorted[t]);
      } else {
        add(new int[] {sorted[t]}, 0, topic.partitions(), audience, SectorRing.hash(topic.name()));
      }
    }
    joined.forEach(this::addJoined);
    partitions = end();
    kafkaPartitions =
        topics.stream().mapToLong(topic -> (long) topic.size * topic.given.length).sum();
  }

  public TopicRange topicOf(int partition) {
    int low = 0;
    for (int high = topics.size(); high - low > 1; ) {
      int middle = (low + high) >>> 1;
      if (topics.get(middle).start <= partition) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return topics.get(low);
  }

  /** Returns the ranges that hold a topic's partitions: none if nobody here reads it. */
  public List<TopicRange> rangesOf(String topic) {
    return byName.getOrDefault(topic, List.of());
  }

  /** Visits those partitions of a batch that exist. */
  public void forEach(Batch batch, IntConsumer action) {
    batch
        .partitions()
        .forEach(
            (name, numbers) -> {
              for (TopicRange topic : rangesOf(name)) {
                for (int number : numbers) {
                  if (number >= topic.firstNumber && number - topic.firstNumber < topic.size) {
                    action.accept(topic.start + number - topic.firstNumber);
                  }
                }
              }
            });
  }

  public boolean subscribes(int member, TopicRange topic) {
    return audiences.get(topic.audience).get(members.subscription[member]);
  }

  /** Returns each partition's owner. A split set belongs to whoever holds the most of it. */
  public int[] owners() {
    int[] numberOf = Ints.filled(group.members().size(), NOBODY);
    for (int m = 0; m < members.size; m++) {
      numberOf[members.given[m]] = m;
    }
    int[] owners = new int[partitions];
    int[] votes = new int[numberOf.length];
    for (TopicRange topic : topics) {
      for (int partition = topic.start; partition < topic.end(); partition++) {
        int number = topic.numberOf(partition);
        int given =
            topic.given.length == 1
                ? group.owner(topic.given[0], number)
                : mainOwner(topic, number, votes);
        owners[partition] = given == NOBODY ? NOBODY : numberOf[given];
      }
    }
    return owners;
  }

  private int mainOwner(TopicRange topic, int number, int[] votes) {
    int best = NOBODY;
    for (int given : topic.given) {
      int owner = group.owner(given, number);
      if (owner != NOBODY) {
        votes[owner]++;
        best = best == NOBODY || votes[owner] > votes[best] ? owner : best;
      }
    }
    for (int given : topic.given) {
      int owner = group.owner(given, number);
      if (owner != NOBODY) {
        votes[owner] = 0;
      }
    }
    return best;
  }

  /** Topics of 6 and 10 partitions give a range of 6 pairs and a range of 4 single partitions. */
  private void addJoined(int audience, List<Integer> joined) {
    IntUnaryOperator size = topic -> group.topics().get(topic).partitions();
    int from = 0;
    int[] left = joined.stream().mapToInt(t -> t).toArray();
    while (left.length > 0) {
      int to = Arrays.stream(left).map(size).min().orElseThrow();
      // No topic's name is hashed, so that subscribing to one more topic leaves home alone.
      add(left, from, to - from, audience, audience);
      left = Arrays.stream(left).filter(t -> size.applyAsInt(t) > to).toArray();
      from = to;
    }
  }

  private void add(int[] given, int firstNumber, int size, int audience, long hash) {
    TopicRange range = new TopicRange(given, firstNumber, size, end(), audience, hash);
    topics.add(range);
    for (int topic : given) {
      byName
          .computeIfAbsent(group.topics().get(topic).name(), name -> new ArrayList<>(1))
          .add(range);
    }
  }

  private int end() {
    return topics.isEmpty() ? 0 : topics.get(topics.size() - 1).end();
  }
}
