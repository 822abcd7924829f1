package dev.ringwise.player;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** One consumer, from its start to its close. A test may change any field to stage a fault. */
public final class Participant {
  /** Unique in the group. A consumer that restarts has the same name again. */
  public final String name;

  public List<String> topics;
  public String clientId;
  public @Nullable String instanceId;
  public @Nullable String rack;

  /** Null in a {@link BrokerGroup}. */
  public @Nullable ConsumerPartitionAssignor assignor;

  /** Runs the assignor's callbacks, as the consumer would inside {@code poll}. */
  public Consumer<Runnable> insidePoll = Runnable::run;

  /** What happens to its user data on the way to the leader. */
  public UnaryOperator<@Nullable ByteBuffer> tamper = data -> data;

  public String memberId = "";
  public int generation = -1;
  public List<TopicPartition> owned = List.of();

  /** Describes a consumer that has not joined yet. */
  public Participant(
      String name, List<String> topics, @Nullable ConsumerPartitionAssignor assignor) {
    this.name = name;
    this.topics = topics;
    this.assignor = assignor;
    clientId = name;
  }
}
