package dev.ringwise.placement.home;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.home.Holding.OfMember;
import dev.ringwise.placement.support.Ints;
import dev.ringwise.ring.SectorRing;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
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
  private final long total;

  /** Pick i is {@code picks[i]}, taken out of {@code sources[i]}. */
  private final int[] picks;

  private final OfTopic[] sources;
  private int count;

  /** How many of the picks still to come are needed to bring others down to their shares. */
  private int owed;

  private final Picked picked;

  private final boolean anyOwed;

  /** How many more steps the search for chains may take. */
  private long stepsLeft;

  /** The pod's weight must be part of the replay's total already. */
  Join(Replay replay, long hash, long weight) {
    this.replay = replay;
    this.hash = hash;
    total = replay.totalWeight;
    owed = replay.owed();
    anyOwed = owed > 0;
    long share = replay.holder.length * weight;
    picks = new int[(int) Math.max(share / total, Math.min(owed, Ints.ceilDiv(share, total)))];
    sources = new OfTopic[picks.length];
    picked = new Picked(replay.topicSize, weight, total, picks.length);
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
            (long) (candidates / replay.holder.length * SectorRing.SECTOR_SIZE), takenFromZero);

    if (!overfull.isEmpty()) {
      // Threads come first. Taking from a thread that has too many also relieves its pod, whereas
      // taking from a pod may leave that thread with too many.
      takeFromOverfull(nearest, overfull, holding -> holding.mustGive(total));
      takeFromOverfull(nearest, overfull, holding -> holding.itsPodMustGive(total));
    }
    takeEach(nearest, picked::hasRoom, holding -> true);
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

  /** Takes each partition that its member can spare, if its topic and its holding pass a test. */
  private void takeEach(int[] partitions, IntPredicate topicFits, Predicate<OfTopic> test) {
    for (int i = 0; i < partitions.length && count < picks.length; i++) {
      int p = partitions[i];
      int topic = replay.topicOf[p];
      if (topicFits.test(topic) && replay.holder[p] != NOBODY) {
        OfMember member = replay.members.get(replay.holder[p]);
        OfTopic holding = canGive(member) ? surplusAt(member, member.indexFrom(topic)) : null;
        if (holding != null && test.test(holding)) {
          take(count++, p, holding);
        }
      }
    }
  }

  private void takeFromOverfull(
      int[] nearest, List<OfTopic> overfull, Predicate<OfTopic> isOverfull) {
    Predicate<OfTopic> test =
        holding ->
            isOverfull.test(holding)
                && holding.hasSurplus(total)
                && picked.belowMost.get(holding.topic)
                && canGive(holding.member);
    BitSet topics = new BitSet();
    boolean canAnyGive = false;
    for (OfTopic holding : overfull) {
      topics.set(holding.topic, topics.get(holding.topic) || isOverfull.test(holding));
      canAnyGive = canAnyGive || test.test(holding);
    }
    if (canAnyGive) {
      takeEach(nearest, topic -> topics.get(topic) && picked.belowMost.get(topic), isOverfull);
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
    OfTopic holding = surplusOf(member, picked.withRoom());
    if (holding != null) {
      take(count++, nearestOf(holding), holding);
    }
    return holding != null;
  }

  /**
   * Finds a topic of which a member has a surplus. Each join starts its search at another topic,
   * because otherwise every join would first pass the same topics that have no surplus left.
   */
  private @Nullable OfTopic surplusOf(OfMember member, BitSet topics) {
    int start = (int) (hash >>> 33) % member.topics.length;
    OfTopic found = surplusBetween(member, start, member.topics.length, topics);
    return found != null ? found : surplusBetween(member, 0, start, topics);
  }

  /** Steps through a member's holdings, and jumps over the topics that are not wanted. */
  private @Nullable OfTopic surplusBetween(OfMember member, int from, int to, BitSet topics) {
    for (int i = from; i < to; i++) {
      if (!topics.get(member.topics[i])) {
        int next = topics.nextSetBit(member.topics[i]);
        i = (next < 0 ? to : member.indexFrom(next)) - 1;
        continue;
      }
      OfTopic holding = surplusAt(member, i);
      if (holding != null) {
        return holding;
      }
    }
    return null;
  }

  /** Returns a member's holding if that has a surplus, and else null. */
  private @Nullable OfTopic surplusAt(OfMember member, int index) {
    OfTopic holding =
        isAboveShare(member, index) ? new OfTopic(member, index, replay.topicSize) : null;
    return holding != null && holding.hasSurplus(total) ? holding : null;
  }

  private boolean isAboveShare(OfMember member, int index) {
    return member.counts[index] * total
        > replay.topicSize[member.topics[index]] * member.joiner.weight;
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
    OfTopic belowItsMost = surplusOf(member, picked.belowMost);
    for (int i = count - 1; i >= 0 && links > 0 && stepsLeft-- > 0; i--) {
      int replaced = picks[i];
      OfTopic source = sources[i];
      if (source.member.visited == replay.searches) {
        continue;
      }
      int same = member.indexFrom(source.topic);
      OfTopic offer =
          same < member.topics.length && member.topics[same] == source.topic
              ? surplusAt(member, same)
              : null;
      offer = offer == null && picked.shortfall(source.topic) < 0 ? belowItsMost : offer;
      if (offer == null) {
        continue;
      }
      putBack(i);
      if (offer.hasSurplus(total) && picked.hasRoom(offer.topic) && member.mayGive(total)) {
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
    int best = -1;
    long largest = Long.MIN_VALUE;
    for (int i = 0; i < member.topics.length; i++) {
      int topic = member.topics[i];
      long surplus =
          member.counts[i] * total
              - replay.topicSize[topic] * member.joiner.weight
              + picked.shortfall(topic);
      if (member.counts[i] > 0 && surplus > largest) {
        best = i;
        largest = surplus;
      }
    }
    OfTopic holding = new OfTopic(member, best, replay.topicSize);
    take(count++, nearestOf(holding), holding);
    return true;
  }

  /** A member that need not give may do so only while enough picks remain for those that must. */
  private boolean canGive(OfMember member) {
    return member.mayGive(total)
        && (picks.length - count > owed
            || member.mustGive(total)
            || member.pod.excess(total) > member.pod.excessOfThreads(total));
  }

  private int nearestOf(OfTopic holding) {
    int nearest = -1;
    float least = Float.MAX_VALUE;
    OfMember member = holding.member;
    int start = member.start[holding.index];
    for (int i = start; i < start + member.listed[holding.index]; i++) {
      int p = member.partitions[i];
      if (replay.holder[p] == member.number) {
        float remoteness = replay.arcs.remoteness(p);
        nearest = remoteness < least ? p : nearest;
        least = remoteness < least ? remoteness : least;
      } else if (replay.holder[p] != NOBODY) {
        member.partitions[i--] = member.partitions[start + --member.listed[holding.index]];
      }
    }
    return nearest;
  }

  private void take(int pick, int partition, OfTopic source) {
    picks[pick] = partition;
    sources[pick] = source;
    replay.holder[partition] = NOBODY;
    picked.add(source.topic);
    change(source, -1);
  }

  private void putBack(int pick) {
    OfTopic source = sources[pick];
    replay.holder[picks[pick]] = source.member.number;
    picked.remove(source.topic);
    change(source, 1);
  }

  private void change(OfTopic holding, int by) {
    owed -= anyOwed ? holding.member.pod.owed(total) : 0;
    holding.add(by);
    owed += anyOwed ? holding.member.pod.owed(total) : 0;
  }
}
