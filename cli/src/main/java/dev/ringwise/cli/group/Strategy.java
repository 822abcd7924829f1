package dev.ringwise.cli.group;

import java.util.List;
import org.apache.kafka.common.Cluster;

/** A group under one assignor. It keeps its owners from call to call. */
public interface Strategy {
  /** Makes the group these members, and rebalances until nobody asks for another round. */
  Owners settle(List<MemberSpec> members, Cluster cluster);

  /** Restarts every static member within its session, which causes no rebalance. */
  default void restartInPlace() {}
}
