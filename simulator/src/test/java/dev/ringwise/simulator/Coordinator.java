package dev.ringwise.simulator;

import java.util.List;
import java.util.Map;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.TopicPartition;

/** Kafka's side of one group. Changes wait for the next round. */
interface Coordinator {
  void join(Client client);

  void leave(Client client);

  /** A static member restarts within its session, which causes no round. */
  void replace(Client old, Client started);

  /** A member whose session ran out joins again, and may not have noticed that it lost anything. */
  void rejoin(Client client, boolean stillClaims);

  /** Another broker takes the group over, or another member leads it. */
  void failOver();

  /** Kafka deletes the empty group. */
  void delete();

  /**
   * Runs the assignor, and checks its answer against the protocol.
   *
   * @param cutShort whether the answer reaches nobody
   * @return whether a member asks for another round
   */
  boolean round(Cluster cluster, boolean cutShort);

  /** Returns the members' partitions, by slot. */
  Map<String, List<TopicPartition>> owned();
}
