package dev.ringwise.demo;

import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.WarmUp;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** A pod of one wrapped consumer on a thread of its own. The test ends its warm-ups. */
final class WarmMember implements WarmUp, ConsumerRebalanceListener, AutoCloseable {
  final Pod pod = new Pod(this);
  final Set<TopicPartition> owned = ConcurrentHashMap.newKeySet();

  /** The warm-ups that have been started, and neither assigned nor cancelled. */
  final Map<TopicPartition, CompletableFuture<Boolean>> warming = new ConcurrentHashMap<>();

  final AtomicInteger records = new AtomicInteger();

  /** It is not polled until this completes. */
  volatile CompletableFuture<Boolean> mayPoll = CompletableFuture.completedFuture(true);

  final AtomicInteger starts = new AtomicInteger();
  final AtomicInteger cancels = new AtomicInteger();

  /** What it does to each warm-up as it starts. */
  volatile java.util.function.Consumer<CompletableFuture<Boolean>> onStart = stage -> {};

  private final String clientId;
  private final Lane lane;
  private final CompletableFuture<Void> ended;
  private volatile boolean closing;

  WarmMember(Lane lane, String name, boolean isWrapped, Object... overrides) {
    this(lane, name, (member, bare) -> isWrapped ? member.pod.wrap(bare) : bare, overrides);
  }

  WarmMember(
      Lane lane,
      String name,
      BiFunction<WarmMember, Consumer<String, String>, Consumer<String, String>> wrap,
      Object... overrides) {
    this.lane = lane;
    clientId = name;
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION,
            "group.id",
            lane.group,
            "client.id",
            name,
            "auto.offset.reset",
            "earliest");
    settings.putAll(Protocol.CLASSIC.settings("consistent-hash"));
    settings.putAll(TestBroker.with(Map.of(), overrides));
    settings.values().removeIf(Objects::isNull);
    Consumer<String, String> bare =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
    Consumer<String, String> consumer = wrap.apply(this, bare);
    ended =
        CompletableFuture.runAsync(
            () -> {
              try (consumer) {
                consumer.subscribe(List.of(lane.topic("a"), lane.topic("b")), this);
                while (!closing) {
                  mayPoll.join();
                  ConsumerRecords<String, String> polled = consumer.poll(Duration.ofMillis(50));
                  polled.forEach(lane.ledger::received);
                  records.addAndGet(polled.count());
                }
              }
            },
            task -> new Thread(task, name).start());
  }

  @Override
  public CompletionStage<?> start(String groupId, TopicPartition partition) {
    CompletableFuture<Boolean> stage = new CompletableFuture<>();
    warming.put(partition, stage);
    starts.incrementAndGet();
    onStart.accept(stage);
    return stage;
  }

  @Override
  public void cancel(String groupId, TopicPartition partition) {
    warming.remove(partition);
    cancels.incrementAndGet();
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    owned.addAll(partitions);
    partitions.forEach(warming::remove);
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    partitions.forEach(owned::remove);
  }

  /** Completes the warm-ups that are running, and all later ones at once. */
  WarmMember warm() {
    onStart = stage -> stage.complete(true);
    warming.values().forEach(onStart);
    return this;
  }

  void awaitOwning(int partitions) {
    Lane.waitFor(clientId + " to own " + partitions)
        .failFast(ended::isDone)
        .until(() -> owned.size() == partitions);
  }

  void awaitWarming(int partitions) {
    Lane.waitFor(clientId + " to warm " + partitions)
        .failFast(ended::isDone)
        .until(() -> warming.size() == partitions);
  }

  Object jmx(String attribute) throws JMException {
    return ManagementFactory.getPlatformMBeanServer()
        .getAttribute(
            new ObjectName(
                "dev.ringwise:type=member,group=\""
                    + lane.group
                    + "\",client-id=\""
                    + clientId
                    + "\""),
            attribute);
  }

  @Override
  public void close() {
    closing = true;
    mayPoll.complete(true);
    ended.join();
  }
}
