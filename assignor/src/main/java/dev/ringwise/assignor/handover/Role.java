package dev.ringwise.assignor.handover;

/**
 * What a pod is to do with a partition. These are all the changes:
 *
 * <pre>
 * BACKUP, TRIAL, COMING   to each other, to HELD or to GONE
 * HELD                    to RELEASED, LOST or GONE
 * RELEASED                to HELD or GONE
 * LOST                    to GONE
 * </pre>
 */
enum Role {
  /** A consumer of the pod has been given it. The first four roles are in order of urgency. */
  HELD,
  /** It is meant for a consumer of the pod, and another pod is still reading it. */
  COMING,
  /** The pod was given nothing, and loads it only to show that it can. */
  TRIAL,
  /** The pod keeps a copy in case the owner dies. */
  BACKUP,
  /** Its holder has let go. The next round may give it back before any other pod can read it. */
  RELEASED,
  /** Kafka has expelled its holder, which has not noticed and may still be processing records. */
  LOST,
  /** The pod has no more use for it. If the partition comes again, it gets a new entry. */
  GONE;

  /** Returns whether the pod prepares the partition while another pod reads it. */
  boolean isPrepared() {
    return this == COMING || this == TRIAL || this == BACKUP;
  }
}
