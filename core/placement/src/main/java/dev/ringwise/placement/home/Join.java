package dev.ringwise.placement.home;

import dev.ringwise.placement.home.Holding.OfMember;
import dev.ringwise.placement.home.Holding.OfTopic;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.ring.SectorRing;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Picks what one pod takes when it joins the {@link Replay}: the fewest partitions that leave every
 * member and pod at its share, keeping each topic spread, and as near to it on the ring as that
 * allows.
 *
 * <p>It takes the nearest that fit, and near the end none may. Say it still needs a partition of
 * topic x, and A must still give but can spare only topic y. If B gave a y and can spare an x, then
 * A's y takes the place of B's, and B gives the x.
 */
final class Join {
  /** How many nearby partitions a joining pod considers for each one that it needs. */
  private static final double CANDIDATES_EACH = 2.5;

  /** The most partitions that it considers beyond those, so that a small share has a choice too. */
  private static final int EXTRA_CANDIDATES = 2_048;

  /** The most members that a chain of replacements passes. */
  private static final int LONGEST_CHAIN = 32;

  private final Replay replay;
  private final long hash;
  private final long weight;
  private final long total;

  /** Pick i is {@code picks[i]}, taken out of {@code sources[i]}. */
  private final int[] picks;

  private final OfTopic[] sources;
  private int count;

  /** How many of the picks still to come are needed to bring others down to their shares. */
  private int owed;

  /** By topic: how many are picked. */
  private final int[] picked;

  /** How many more picks may go beyond the pod's share of their topic, rounded down. */
  private int topicSpares;

  private final boolean anyOwed;

  /** How many more steps the search for chains may take. */
  private long stepsLeft;

  /** The pod's weight must be part of the replay's total already. */
  Join(Replay replay, long hash, long weight) {
    this.replay = replay;
    this.hash = hash;
    this.weight = weight;
    total = replay.totalWeight;
    owed = replay.owed();
    anyOwed = owed > 0;
    long share = replay.holding.length * weight;
    picks = new int[(int) Math.max(share / total, Math.min(owed, Ints.ceilDiv(share, total)))];
    sources = new OfTopic[picks.length];
    picked = new int[replay.topicSize.length];
    topicSpares = picks.length;
    for (int size : replay.topicSize) {
      topicSpares -= size * weight < total ? 0 : (int) (size * weight / total);
    }
    stepsLeft = 16L * picks.length + 8 * EXTRA_CANDIDATES;
  }

  /**
   * Returns the partitions that the pod takes.
   *
   * @param overfull the holdings that are above their share of a topic, and so must give
   * @param takenFromZero what the pod took in the replay that starts at number 0, if there is one
   */
  int[] pick(List<OfTopic> overfull, int[] takenFromZero) {
    if (picks.length == 0) {
      return picks;
    }
    double candidates =
        CANDIDATES_EACH * picks.length
            + Math.min(
                EXTRA_CANDIDATES,
                Math.min(12 * picks.length, 64 * EXTRA_CANDIDATES / replay.members.size()));
    int[] nearest =
        replay.candidates(
            hash,
            (long) (candidates / replay.holding.length * SectorRing.SECTOR_SIZE),
            takenFromZero);

    if (!overfull.isEmpty()) {
      // Threads come first. Taking from a thread that has too many also relieves its pod, whereas
      // taking from a pod may leave that thread with too many.
      takeFromOverfull(nearest, overfull, holding -> holding.mustGive(total));
      takeFromOverfull(nearest, overfull, holding -> holding.inPod.mustGive(total));
    }
    takeEach(nearest, this::fits);
    askEveryone(this::takeAnyThatFits);
    for (int before = Integer.MIN_VALUE;
        count - owed > before && stepsLeft > 0 && count < picks.length; ) {
      before = count - owed;
      replay.searches++;
      askEveryone(this::takeThroughAChain);
    }
    askEveryone(this::takeTheLeastHarmful);
    for (int i = 0; i < count; i++) {
      sources[i].member.forgetEmptyHoldings();
    }
    // With unequal weights, too few members may be able to give. The pod then takes less than its
    // share, and Home restores the balance after the replay.
    return count == picks.length ? picks : Arrays.copyOf(picks, count);
  }

  private void takeEach(int[] partitions, Predicate<OfTopic> test) {
    for (int i = 0; i < partitions.length && count < picks.length; i++) {
      OfTopic holding = replay.holding[partitions[i]];
      if (holding != null && test.test(holding)) {
        take(count++, partitions[i], holding);
      }
    }
  }

  private void takeFromOverfull(
      int[] nearest, List<OfTopic> overfull, Predicate<OfTopic> isOverfull) {
    Predicate<OfTopic> test =
        holding ->
            isOverfull.test(holding)
                && holding.hasSurplus(total)
                && isBelowMost(holding.topic)
                && canGive(holding.member);
    if (overfull.stream().anyMatch(test)) {
      takeEach(nearest, test);
    }
    for (OfTopic holding : overfull) {
      while (count < picks.length && test.test(holding)) {
        take(count++, nearestOf(holding), holding);
      }
    }
  }

  /** Takes from each member in turn, until that member can give no more or nothing of its fits. */
  private void askEveryone(Predicate<OfMember> gives) {
    List<OfMember> members = replay.members;
    for (int i = 0; i < members.size() && count < picks.length; ) {
      OfMember member = members.get(i);
      i += canGive(member) && gives.test(member) ? 0 : 1;
    }
  }

  private boolean takeAnyThatFits(OfMember member) {
    OfTopic holding = surplusOf(member, this::hasRoom);
    if (holding != null) {
      take(count++, nearestOf(holding), holding);
    }
    return holding != null;
  }

  /**
   * Finds a topic of which a member has a surplus. Each join starts its search at another topic,
   * because otherwise every join would first pass the same topics that have no surplus left.
   */
  private @Nullable OfTopic surplusOf(OfMember member, IntPredicate topic) {
    int length = member.topics.length;
    for (int left = length, i = (int) (hash >>> 33) % length;
        left > 0;
        left--, i = i + 1 == length ? 0 : i + 1) {
      if (topic.test(member.topics[i]) && member.holdings[i].hasSurplus(total)) {
        return member.holdings[i];
      }
    }
    return null;
  }

  /**
   * A member through which one search found no chain is no use to the next search either. So
   * members stay marked as visited until some search succeeds.
   */
  private boolean takeThroughAChain(OfMember member) {
    boolean found =
        stepsLeft > 0
            && member.visited != replay.searches
            && (takeAnyThatFits(member) || relieve(member, owed, LONGEST_CHAIN));
    replay.searches += found ? 1 : 0;
    return found;
  }

  /**
   * Replaces an earlier pick with one of this member's partitions. If the member that gets the
   * earlier pick back is then above its share, it must give something else.
   */
  private boolean relieve(OfMember member, int owedBefore, int links) {
    member.visited = replay.searches;
    stepsLeft -= member.topics.length / 8;
    OfTopic belowItsMost = surplusOf(member, this::isBelowMost);
    for (int i = count - 1; i >= 0 && links > 0 && stepsLeft-- > 0; i--) {
      int replaced = picks[i];
      OfTopic source = sources[i];
      int same = Arrays.binarySearch(member.topics, source.topic);
      OfTopic offer =
          same >= 0 && member.holdings[same].hasSurplus(total)
              ? member.holdings[same]
              : picked[source.topic] * total > replay.topicSize[source.topic] * weight
                  ? belowItsMost
                  : null;
      if (offer == null || source.member.visited == replay.searches) {
        continue;
      }
      putBack(i);
      if (offer.hasSurplus(total) && hasRoom(offer.topic) && member.mayGive(total)) {
        take(i, nearestOf(offer), offer);
        OfMember other = source.member;
        if (!source.isOverfull(total)
            && (owed < owedBefore
                || (canGive(other)
                    && (takeAnyThatFits(other) || relieve(other, owedBefore, links - 1))))) {
          return true;
        }
        putBack(i);
      }
      take(i, replaced, source);
    }
    return false;
  }

  /**
   * The last resort: takes a partition although that leaves its topic uneven, because balance
   * matters more.
   */
  private boolean takeTheLeastHarmful(OfMember member) {
    ToLongFunction<OfTopic> surplus =
        each ->
            each.count * total
                - each.numerator
                + replay.topicSize[each.topic] * weight
                - picked[each.topic] * total;
    OfTopic best =
        Stream.of(member.holdings)
            .filter(each -> each.count > 0)
            .max(Comparator.comparingLong(surplus))
            .orElseThrow();
    take(count++, nearestOf(best), best);
    return true;
  }

  private boolean fits(OfTopic holding) {
    return holding.hasSurplus(total) && hasRoom(holding.topic) && canGive(holding.member);
  }

  /** A member that need not give may do so only while enough picks remain for those that must. */
  private boolean canGive(OfMember member) {
    return member.mayGive(total)
        && (picks.length - count > owed
            || member.mustGive(total)
            || member.pod.excess(total) > member.pod.excessOfThreads(total));
  }

  private boolean hasRoom(int topic) {
    return isBelowLeast(topic) || (topicSpares > 0 && isBelowMost(topic));
  }

  private boolean isBelowLeast(int topic) {
    return (picked[topic] + 1) * total <= replay.topicSize[topic] * weight;
  }

  private boolean isBelowMost(int topic) {
    return picked[topic] * total < replay.topicSize[topic] * weight;
  }

  @SuppressWarnings("ReferenceEquality")
  private int nearestOf(OfTopic holding) {
    int nearest = -1;
    float least = Float.MAX_VALUE;
    for (int i = 0; i < holding.listed; i++) {
      int p = holding.partitions[i];
      if (replay.holding[p] == holding) {
        float remoteness = replay.arcs.remoteness(p, hash);
        nearest = remoteness < least ? p : nearest;
        least = Math.min(least, remoteness);
      } else if (replay.holding[p] != null) {
        holding.partitions[i--] = holding.partitions[--holding.listed];
      }
    }
    return nearest;
  }

  private void take(int pick, int partition, OfTopic source) {
    picks[pick] = partition;
    sources[pick] = source;
    replay.holding[partition] = null;
    topicSpares -= isBelowLeast(source.topic) ? 0 : 1;
    picked[source.topic]++;
    change(source, -1);
  }

  private void putBack(int pick) {
    OfTopic source = sources[pick];
    replay.holding[picks[pick]] = source;
    picked[source.topic]--;
    topicSpares += isBelowLeast(source.topic) ? 0 : 1;
    change(source, 1);
  }

  private void change(OfTopic holding, int by) {
    owed -= anyOwed ? holding.member.pod.owed(total) : 0;
    holding.add(by);
    owed += anyOwed ? holding.member.pod.owed(total) : 0;
  }
}
