package dev.ringwise.placement;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.List;

/** The racks that hold a replica of one partition. */
public final class ReplicaRacks {
  static final ReplicaRacks NONE = new ReplicaRacks(List.of(), true);

  final Collection<String> known;
  final boolean complete;

  /**
   * Describes a partition's racks.
   *
   * @param known the racks that are known; not copied
   * @param complete false while some replica's broker is offline and its rack is hidden
   */
  public ReplicaRacks(Collection<String> known, boolean complete) {
    this.known = requireNonNull(known, "known");
    this.complete = complete;
  }

  public Collection<String> known() {
    return known;
  }

  public boolean isComplete() {
    return complete;
  }
}
