package dev.ringwise.demo;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/** Compares the records that a broker acknowledged with those that consumers received. */
final class Ledger implements DemoProducer.Listener, DemoConsumer.Listener {
  private record Id(String topic, long number) {}

  private record Sent(String key, int partition) {}

  /** In milliseconds, from the sending of a record to its first receipt. */
  final LongAccumulator longestWait = new LongAccumulator(Math::max, 0);

  private final Map<Id, Sent> acknowledged = new ConcurrentHashMap<>();
  private final Set<Id> received = ConcurrentHashMap.newKeySet();
  private final Map<String, Long> latest = new ConcurrentHashMap<>();
  private final AtomicLong outOfOrder = new AtomicLong();
  private final Map<String, Map<String, Integer>> partitionOfKey = new ConcurrentHashMap<>();

  @Override
  public void acknowledged(String key, long number, TopicPartition partition) {
    acknowledged.put(new Id(partition.topic(), number), new Sent(key, partition.partition()));
    partitionOfKey
        .computeIfAbsent(partition.topic(), topic -> new ConcurrentHashMap<>())
        .put(key, partition.partition());
  }

  @Override
  public void received(ConsumerRecord<String, String> record) {
    long number = Long.parseLong(record.value());
    if (!received.add(new Id(record.topic(), number))) {
      return;
    }
    longestWait.accumulate(System.currentTimeMillis() - record.timestamp());
    if (latest.merge(record.topic() + "/" + record.key(), number, Math::max) > number) {
      outOfOrder.incrementAndGet();
    }
  }

  /** Returns how many records were first received after a later record of their key. */
  long outOfOrder() {
    return outOfOrder.get();
  }

  int acknowledgedCount() {
    return acknowledged.size();
  }

  /** Returns how many acknowledged records nobody has received. */
  long missing() {
    return missingIn(partition -> true);
  }

  /** Does the same for the partitions with some numbers. */
  long missingIn(IntPredicate partitions) {
    return acknowledged.entrySet().stream()
        .filter(
            each ->
                partitions.test(each.getValue().partition()) && !received.contains(each.getKey()))
        .count();
  }

  /** Returns how many records of each key were acknowledged. */
  Map<String, Long> counts() {
    return acknowledged.values().stream()
        .collect(Collectors.groupingBy(Sent::key, Collectors.counting()));
  }

  /** Returns where each key of a topic last went. */
  Map<String, Integer> partitionOfKey(String topic) {
    return Map.copyOf(partitionOfKey.getOrDefault(topic, Map.of()));
  }
}
