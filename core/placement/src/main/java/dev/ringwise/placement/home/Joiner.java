package dev.ringwise.placement.home;

/** A member of the replay: one that is in the group, or one whose number says that it is absent. */
final class Joiner {
  /** Nobody, if it is absent. */
  final int member;

  final long hash;
  final long weight;

  Joiner(int member, long hash, long weight) {
    this.member = member;
    this.hash = hash;
    this.weight = weight;
  }
}
