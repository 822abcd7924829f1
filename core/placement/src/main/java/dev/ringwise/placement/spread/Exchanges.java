package dev.ringwise.placement.spread;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.problem.TopicRange;
import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.rules.Shares;
import dev.ringwise.placement.support.Ints;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds and makes a harmless exchange of partitions between two members. */
final class Exchanges {
  static final double NEGLIGIBLE = 1e-6;

  private static final int NOTHING = -1;

  /** Home only decides between equally good exchanges. */
  private static final double TIE_BREAK = 0.01;

  /**
   * Once a partition has been found to give in return, at most this many topics are searched for a
   * better one.
   */
  private static final int TOPICS_COMPARED = 48;

  /**
   * How much a topic's spread over pods counts beside its spread over members. It counts less when
   * extra moves are being spent.
   */
  final double podWeight;

  /** How many partitions have been looked at so far. */
  long steps;

  private final Rules rules;
  private final Limits limits;
  private final boolean maySpendMoves;
  private final int[] holders;
  private final int[] owners;
  private final int[] home;
  private final int[] load;
  private final int[] podLoad;
  private final boolean[] gives;
  private final boolean[] receives;

  /** Built at the first exchange, as many placements need none. */
  private @Nullable Holdings holdings;

  /** Whether the exchange in hand may cost moves, and the best one found so far. */
  private boolean spendsMoves;

  private double best;
  private int given;
  private int returned;

  /** Prepares exchanges on {@code holders}, which they change in place. */
  Exchanges(
      Rules rules, Limits limits, int[] holders, int[] owners, int[] home, boolean maySpendMoves) {
    this.maySpendMoves = maySpendMoves;
    podWeight = maySpendMoves ? 0.1 : 1;
    this.rules = rules;
    this.limits = limits;
    this.holders = holders;
    this.owners = owners;
    this.home = home;
    load = Ints.histogram(holders, rules.members);
    podLoad = rules.podLoads(load);
    gives = new boolean[rules.members];
    receives = new boolean[rules.members];
    for (int p = 0; p < holders.length; p++) {
      noteMove(p);
    }
  }

  /** Begins the exchanges that even out one topic. */
  void turnTo(TopicRange topic) {
    spendsMoves = maySpendMoves && limits.isWorthMoves(topic);
  }

  /** Returns false for a member that no exchange can start from without an extra move. */
  boolean involves(int member) {
    return spendsMoves || gives[member] || receives[member];
  }

  /** A quick test that rules out most pairs with no harmless exchange. */
  boolean connects(int from, int to) {
    return spendsMoves
        || (receives[from] ? involves(to) || hasSlack(from, to) : gives[from] && receives[to]);
  }

  /**
   * Returns how much more even a topic becomes if one partition passes between two holders. The
   * arguments say how far each is above its share of the topic. The distance counts to the fourth
   * power, so one wide gap outweighs several narrow ones.
   */
  static double gain(double giver, double taker) {
    return fourthPower(giver)
        - fourthPower(giver - 1)
        + fourthPower(taker)
        - fourthPower(taker + 1);
  }

  /**
   * Passes one partition of a topic between two members, with or without one in return.
   *
   * @param gain what that is worth to the topic
   * @return false if no exchange does more good than harm
   */
  boolean make(TopicRange topic, int from, int to, double gain) {
    Holdings held = holdings == null ? new Holdings(rules, holders, load) : holdings;
    holdings = held;
    best = NEGLIGIBLE;
    given = NOTHING;
    for (int offer : offers(held, topic, from, to)) {
      double worth = gain + bonus(offer, to);
      if (sideEffect(offer, to) == 0 && hasSlack(from, to)) {
        consider(worth, offer, NOTHING);
      }
      // Giving the offer away is an extra move, unless it goes back to its owner. Only a member
      // that has received a partition in this rebalance can cancel that move, by passing such a
      // partition on.
      if (spendsMoves || receives[to] || owners[offer] == to) {
        considerReturns(held, topic, offer, to, worth);
      }
    }
    if (given == NOTHING) {
      return false;
    }
    pass(held, given, to);
    if (returned != NOTHING) {
      pass(held, returned, from);
    }
    return true;
  }

  /**
   * Returns the best partition to offer for each side effect, because offers with different side
   * effects need different partitions in return.
   */
  private Collection<Integer> offers(Holdings held, TopicRange topic, int from, int to) {
    Map<Integer, Integer> bySideEffect = new TreeMap<>();
    for (int i = held.placeOf(from, topic.start), end = held.placeOf(from, topic.end());
        i < end;
        i++, steps++) {
      int p = held.partitions[from][i];
      bySideEffect.merge(sideEffect(p, to), p, (a, b) -> bonus(b, to) > bonus(a, to) ? b : a);
    }
    return bySideEffect.values();
  }

  private void considerReturns(Holdings held, TopicRange offered, int offer, int to, double worth) {
    int from = holders[offer];
    int ofOffer = sideEffect(offer, to);
    int at = held.placeOf(to, offered.end());
    TopicRange topic = offered;
    double topicGain = 0;
    for (int left = load[to] - held.count(to, offered), compared = 0;
        left > 0;
        left--, at++, steps++) {
      at = at == load[to] ? 0 : at;
      int p = held.partitions[to][at];
      if (ofOffer + sideEffect(p, from) != 0) {
        continue;
      }
      if (p < topic.start || p >= topic.end()) {
        if (++compared > TOPICS_COMPARED && given != NOTHING) {
          return;
        }
        topic = rules.problem.topicOf(p);
        topicGain =
            rules.shares.mayHold(topic.audience, from)
                ? gainOfReturn(held, topic, to, from)
                : Double.NEGATIVE_INFINITY;
        steps += 4;
      }
      consider(worth + topicGain + bonus(p, from), offer, p);
    }
  }

  private double gainOfReturn(Holdings held, TopicRange topic, int from, int to) {
    Shares shares = rules.shares;
    double gain =
        gain(
            held.count(from, topic) - shares.ofTopic(topic, from),
            held.count(to, topic) - shares.ofTopic(topic, to));
    int fromPod = rules.pods.of[from];
    int toPod = rules.pods.of[to];
    if (rules.pods.matter() && fromPod != toPod) {
      gain +=
          podWeight
              * gain(
                  held.count(rules.pods.threads[fromPod], topic)
                      - shares.ofTopicForPod(topic, fromPod),
                  held.count(rules.pods.threads[toPod], topic)
                      - shares.ofTopicForPod(topic, toPod));
    }
    return gain;
  }

  private void consider(double worth, int offer, int inReturn) {
    if (worth > best) {
      best = worth;
      given = offer;
      returned = inReturn;
    }
  }

  /**
   * Returns what passing a partition does to rack locality, to returning members and to the number
   * of moves. The factors keep the three apart, so that the sum of two results is 0 only if all
   * three cancel.
   */
  private int sideEffect(int p, int to) {
    int from = holders[p];
    int remoter = rules.remoteness(p, to) - rules.remoteness(p, from);
    int unrestored = (limits.restores(p, from) ? 1 : 0) - (limits.restores(p, to) ? 1 : 0);
    return 32 * remoter + (spendsMoves ? 0 : 5 * unrestored + extraMoves(p, to));
  }

  private int extraMoves(int p, int to) {
    return (holders[p] == owners[p] ? 1 : 0) - (to == owners[p] ? 1 : 0);
  }

  /**
   * Returns what passing a partition is worth beside spread: for home, and for moves that it may
   * cost.
   */
  private double bonus(int p, int to) {

    double homing = home[p] == to ? TIE_BREAK : home[p] == holders[p] ? -TIE_BREAK : 0;
    return spendsMoves ? homing - 4 * TIE_BREAK * extraMoves(p, to) : homing;
  }

  /** Returns whether one more can pass with nothing in return, and leave nobody idle. */
  private boolean hasSlack(int from, int to) {
    Shares shares = rules.shares;
    int fromPod = rules.pods.of[from];
    int toPod = rules.pods.of[to];
    return load[from] > shares.least[from]
        && load[to] < shares.most[to]
        && (load[from] > 1 || load[to] == 0)
        && (fromPod == toPod
            || (podLoad[fromPod] > shares.podLeast[fromPod]
                && podLoad[toPod] - shares.podLeast[toPod]
                    < shares.mostSpares[toPod] - shares.fewestSpares[toPod]
                && (podLoad[fromPod] > 1 || podLoad[toPod] == 0)));
  }

  private void pass(Holdings held, int p, int to) {
    podLoad[rules.pods.of[holders[p]]]--;
    podLoad[rules.pods.of[to]]++;
    held.pass(p, to);
    noteMove(p);
  }

  private void noteMove(int p) {
    if (holders[p] != owners[p]) {
      receives[holders[p]] = true;
      if (owners[p] != NOBODY) {
        gives[owners[p]] = true;
      }
    }
  }

  private static double fourthPower(double distance) {
    return distance * distance * distance * distance;
  }
}
