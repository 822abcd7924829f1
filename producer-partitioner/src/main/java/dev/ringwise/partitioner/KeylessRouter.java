package dev.ringwise.partitioner;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.common.Cluster;

/** Routes records that have no key, counting each once even when Kafka 3 asks about it twice. */
final class KeylessRouter {
  private final int batchSize;
  private final String rack;
  private final Map<String, Rotation> rotations = new ConcurrentHashMap<>();

  @SuppressWarnings("ThreadLocalUsage") // Each producer has its own last answer.
  private final ThreadLocal<Answer> lastAnswer = ThreadLocal.withInitial(Answer::new);

  /** Stays false on Kafka 4, which then pays nothing for the bookkeeping. */
  private volatile boolean asksTwice;

  /** An empty rack means that any leader will do. */
  KeylessRouter(int batchSize, String rack) {
    this.rack = rack;
    this.batchSize = batchSize;
  }

  /** Returns one of the topic's first so many partitions. */
  int partition(String topic, long recordBytes, int partitions, Cluster cluster) {
    if (!asksTwice) {
      return rotationOf(topic).partition(recordBytes, partitions, cluster);
    }
    Answer last = lastAnswer.get();
    if (last.repeat && last.topic.equals(topic)) {
      last.topic = "";
    } else {
      last.topic = topic;
      last.partition = rotationOf(topic).partition(recordBytes, partitions, cluster);
    }
    last.repeat = false;
    return last.partition;
  }

  /** If this thread's last answer is what opened the batch, its next question is the same one. */
  void expectRepeat(String topic, int partition) {
    asksTwice = true;
    Answer last = lastAnswer.get();
    last.repeat = last.topic.equals(topic) && last.partition == partition;
  }

  private Rotation rotationOf(String topic) {
    Rotation rotation = rotations.get(topic);
    if (rotation != null) {
      return rotation;
    }
    if (rotations.size() >= KeyMapping.MAX_TOPICS) {
      rotations.clear();
    }
    return rotations.computeIfAbsent(topic, name -> new Rotation(name, batchSize, rack));
  }

  private static final class Answer {
    String topic = "";
    int partition;
    boolean repeat;
  }
}
