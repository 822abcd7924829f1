package dev.ringwise.placement.transport;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.support.Ints;
import java.util.function.IntPredicate;

/**
 * What {@link Transport} should aim for beside the rules and the fewest moves. At first, nothing.
 */
public final class Wishes {
  /** How much a wish counts. */
  public enum Strength {
    NONE,
    /** It is the partition's home only while some other member is away. */
    WEAK,
    /** It is the partition's lasting home. */
    STRONG,
    /** The member held it before another left. */
    HELD,
    /**
     * The member held it before another left, and that other member is returning. This is worth
     * extra moves.
     */
    RETURN
  }

  /** By partition: where it would like to be, or nobody. */
  final int[] member;

  final byte[] strength;

  /** The members that should have no spare, and whether that is worth a move each. */
  IntPredicate noSpare = member -> false;

  boolean spareIsWorthAMove;

  /** Wishes for nothing. */
  public Wishes(Rules rules) {
    member = Ints.filled(rules.partitions, NOBODY);
    strength = new byte[rules.partitions];
  }

  /** Wishes that a partition go to a member, which must be one that may hold it. */
  @SuppressWarnings("EnumOrdinal")
  public void send(int partition, int to, Strength how) {
    member[partition] = to;
    strength[partition] = (byte) how.ordinal();
  }

  /** Wishes that some members hold their shares rounded down. */
  public void denySpares(IntPredicate members, boolean worthAMove) {
    noSpare = members;
    spareIsWorthAMove = worthAMove;
  }
}
