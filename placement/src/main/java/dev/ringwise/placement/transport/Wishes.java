package dev.ringwise.placement.transport;

import static dev.ringwise.placement.Group.NOBODY;

import dev.ringwise.placement.rules.Rules;
import dev.ringwise.placement.support.Ints;
import java.util.BitSet;

/**
 * What {@link Transport} should aim for beside the rules and the fewest moves. At first, nothing.
 */
public final class Wishes {
  /** How much a wish counts. */
  public enum Strength {
    NONE,
    WEAK,
    STRONG,
    /** A returning member had it, so it is worth extra moves. */
    CLAIM
  }

  /** By partition: where it would like to be, or nobody. */
  final int[] member;

  final byte[] strength;

  /** By partition: those of a lower age leave their owners first. At most 15. */
  final byte[] age;

  /** The members that should get a spare, and whether that is worth a move each. */
  final BitSet spareFor = new BitSet();

  boolean spareIsWorthAMove;

  /** Wishes for nothing. */
  public Wishes(Rules rules) {
    member = Ints.filled(rules.partitions, NOBODY);
    strength = new byte[rules.partitions];
    age = new byte[rules.partitions];
  }

  /** Wishes that a partition go to a member, which must be one that may hold it. */
  @SuppressWarnings("EnumOrdinal")
  public void send(int partition, int to, Strength how) {
    member[partition] = to;
    strength[partition] = (byte) how.ordinal();
  }

  public void setAge(int partition, int value) {
    age[partition] = (byte) value;
  }

  /** Wishes that these members hold their shares rounded up. */
  public void giveSpares(BitSet members, boolean worthAMove) {
    spareFor.or(members);
    spareIsWorthAMove = worthAMove;
  }
}
