package dev.ringwise.demo;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** A pod with managed states for the topics "a" and "b", whose consumers each have a thread. */
final class ManagedPod implements AutoCloseable {
  final PartitionStates<SharedStore.State> states;
  final Pod pod;

  /** By partition: how many records it has processed since it was last given the partition. */
  final Map<TopicPartition, Integer> processed = new ConcurrentHashMap<>();

  /** What a consumer does before each poll. */
  volatile java.util.function.Consumer<Consumer<String, String>> beforePoll = consumer -> {};

  /** The partitions that have been reloaded, and so may have no state when they are revoked. */
  private final Set<TopicPartition> reloaded = ConcurrentHashMap.newKeySet();

  private final Lane lane;
  private final SharedStore store;
  private final Map<String, Object> settings;
  private final Deque<Runnable> threads = new ArrayDeque<>();
  private final CompletableFuture<Void> failure = new CompletableFuture<>();

  ManagedPod(Lane lane, SharedStore store, String name, Map<String, Object> given) {
    this.lane = lane;
    this.store = store;
    settings =
        TestBroker.with(
            given,
            "bootstrap.servers",
            TestBroker.BOOTSTRAP,
            "group.id",
            lane.group,
            "ringwise.member.id",
            name,
            "auto.offset.reset",
            "earliest");
    states =
        new PartitionStates<>(lane.group, List.of(lane.topic("a"), lane.topic("b")), store)
            .catchUpEvery(Duration.ofMillis(50));
    pod = new Pod(states);
  }

  ManagedPod addThread() {
    Consumer<String, String> consumer =
        pod.wrap(new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()));
    AtomicBoolean isRunning = new AtomicBoolean(true);
    CompletableFuture<Void> ended =
        CompletableFuture.runAsync(
                () -> poll(consumer, isRunning), task -> new Thread(task).start())
            .whenComplete(
                (done, thrown) ->
                    Optional.ofNullable(thrown).ifPresent(failure::completeExceptionally));
    threads.push(
        () -> {
          isRunning.set(false);
          ended.join();
        });
    return this;
  }

  void reload(TopicPartition partition) {
    reloaded.add(partition);
    states.reload(partition);
  }

  int threads() {
    return threads.size();
  }

  void closeAThread() {
    threads.pop().run();
  }

  /** Waits until records flow on just so many partitions. */
  void awaitReading(int partitions) {
    Lane.waitFor("records on " + partitions + " partitions")
        .failFast(() -> failure.getNow(null) != null)
        .until(() -> processed.size() == partitions);
  }

  @Override
  public void close() {
    while (!threads.isEmpty()) {
      closeAThread();
    }
  }

  private void poll(Consumer<String, String> consumer, AtomicBoolean isRunning) {
    store.pollingThreads.add(Thread.currentThread());
    try (consumer) {
      consumer.subscribe(
          List.of(lane.topic("a"), lane.topic("b")),
          new ConsumerRebalanceListener() {
            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> partitions) {}

            @Override
            public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
              partitions.stream()
                  .filter(
                      partition ->
                          processed.remove(partition) != null && !reloaded.contains(partition))
                  .forEach(states::get);
            }

            @Override
            public void onPartitionsLost(Collection<TopicPartition> partitions) {
              partitions.forEach(processed::remove);
            }
          });
      while (isRunning.get()) {
        beforePoll.accept(consumer);
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(50))) {
          store.process(states.get(record), record);
          processed.merge(new TopicPartition(record.topic(), record.partition()), 1, Integer::sum);
          lane.ledger.received(record);
        }
      }
    }
  }
}
