package dev.ringwise.assignor.wire;

import java.util.List;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;

/** How a member takes part in warm hand-overs. It is part of {@link UserData} from version 4. */
public final class Status {
  /** What a member can say of itself. The order is that of the stored bits, from the lowest. */
  public enum Flag {
    /** It keeps its partitions while it rejoins. */
    COOPERATIVE,
    /** A {@code Pod} has wrapped its consumer. */
    WRAPPED,
    /** It wants to load a partition's state before it is given the partition. */
    WARMS_UP,
    /** It wants to be left out of the placement. */
    DRAINING,
    /** Its memory lists what it is meant to have, which differs from what it holds. */
    PENDING,
    /** It asks for this round to be a hand-over round. From version 5. */
    ASKS
  }

  public static final Status NONE = new Status(Set.of(), List.of(), new StateReport());

  public final Set<Flag> flags;

  /** The partitions that it no longer needs to wait for: they are warm, or it has given up. */
  public final List<TopicPartition> ready;

  public final StateReport states;

  public Status(Set<Flag> flags, List<TopicPartition> ready, StateReport states) {
    this.states = states;
    this.flags = flags;
    this.ready = ready;
  }

  public boolean is(Flag flag) {
    return flags.contains(flag);
  }
}
