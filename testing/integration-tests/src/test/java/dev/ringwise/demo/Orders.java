package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.store.table.Key;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * A store's input topic. It works out each key's true value as it sends, with none of the store's
 * code.
 */
final class Orders implements AutoCloseable {
  final Lane lane;
  final Admin admin;
  final String topic;
  final String changelog;

  /** The settings of the store's consumers. */
  final Map<String, Object> settings;

  private final Map<String, Long> truth = new HashMap<>();
  private final Random random = new Random(1);
  private final ScheduledExecutorService traffic = Executors.newSingleThreadScheduledExecutor();
  private Future<?> running = CompletableFuture.completedFuture(null);
  private KafkaProducer<String, String> producer;

  Orders(Map<String, Object> connection, int partitions) {
    lane = new Lane(connection, "store");
    admin = Admin.create(connection);
    topic = lane.topic("orders");
    changelog = lane.topic("totals-changelog");
    lane.createTopic("orders", partitions);
    settings =
        TestBroker.with(
            connection,
            "group.id",
            lane.group,
            "auto.offset.reset",
            "earliest",
            "metadata.max.age.ms",
            500,
            "auto.commit.interval.ms",
            300);
    settings.putAll(Protocol.CLASSIC.settings("consistent-hash"));
    produceWith();
  }

  /**
   * The store's function. Its result depends on the order of all of a key's records, and sometimes
   * deletes the key.
   */
  static Long next(Long old, String value) {
    long next = Math.floorMod(31 * (old == null ? 7 : old) + Long.parseLong(value), 1_000_000_007L);
    return next % 7 == 0 ? null : next;
  }

  /** Replaces the producer by one with Ringwise's partitioner and these settings. */
  synchronized void produceWith(Object... keysAndValues) {
    if (producer != null) {
      producer.close();
    }
    producer =
        new KafkaProducer<>(
            TestBroker.with(
                TestBroker.with(
                    lane.connection,
                    "partitioner.class",
                    ConsistentHashPartitioner.class,
                    "metadata.max.age.ms",
                    200,
                    "max.in.flight.requests.per.connection",
                    1),
                keysAndValues),
            new StringSerializer(),
            new StringSerializer());
  }

  /** Sends a record for each of the first keys, and waits for them. */
  synchronized void send(int keys) {
    sendAll(IntStream.range(0, keys));
  }

  /** Sends 400 records a second, for random keys. */
  void startTraffic(int keys) {
    running =
        traffic.scheduleWithFixedDelay(
            () -> sendAll(IntStream.generate(() -> random.nextInt(keys)).limit(20)),
            0,
            50,
            TimeUnit.MILLISECONDS);
  }

  void stopTraffic() {
    assertThat(running).isNotDone();
    running.cancel(false);
    CompletableFuture.runAsync(() -> {}, traffic).join();
  }

  synchronized Map<String, Long> truth() {
    return Map.copyOf(truth);
  }

  void grow(int partitions) {
    lane.grow("orders", partitions);
    Lane.waitFor("the producer").until(() -> producer.partitionsFor(topic).size() == partitions);
  }

  /** Returns the sum of the group's commits. */
  long committed() {
    return Lane.join(admin.listConsumerGroupOffsets(lane.group).partitionsToOffsetAndMetadata())
        .values()
        .stream()
        .filter(Objects::nonNull)
        .mapToLong(OffsetAndMetadata::offset)
        .sum();
  }

  void awaitCommits() {
    Lane.waitFor("the commits").ignoreExceptions().until(() -> committed() == endOf(topic));
  }

  long endOf(String name) {
    try (Consumer<byte[], byte[]> reader = readerOf(name)) {
      return reader.endOffsets(reader.assignment()).values().stream().mapToLong(end -> end).sum();
    }
  }

  /** Returns the records of the changelog, without the store's markers. */
  List<ConsumerRecord<byte[], byte[]>> changes() {
    try (Consumer<byte[], byte[]> reader = readerOf(changelog)) {
      Map<TopicPartition, Long> ends = reader.endOffsets(reader.assignment());
      List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
      while (ends.keySet().stream()
          .anyMatch(partition -> reader.position(partition) < ends.get(partition))) {
        reader.poll(Duration.ofMillis(100)).forEach(records::add);
      }
      records.removeIf(record -> new Key(record.key()).isReserved());
      return records;
    }
  }

  /**
   * Returns what compaction would leave of the changelog. It fails if a key has a value in two
   * partitions.
   */
  Map<String, Long> lastChanges() {
    Map<String, ConsumerRecord<byte[], byte[]>> last = new HashMap<>();
    changes()
        .forEach(
            record -> last.put(record.partition() + " " + new String(record.key(), UTF_8), record));
    return last.values().stream()
        .filter(record -> record.value() != null)
        .collect(
            Collectors.toMap(
                record -> new String(record.key(), UTF_8),
                record -> ByteBuffer.wrap(record.value()).getLong()));
  }

  void set(String name, String key, Object value) {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, name);
    Lane.join(
        admin
            .incrementalAlterConfigs(
                Map.of(
                    resource,
                    List.of(
                        new AlterConfigOp(
                            new ConfigEntry(key, value.toString()), AlterConfigOp.OpType.SET))))
            .all());
    awaitSetting(name, key, value);
  }

  void awaitSetting(String name, String key, Object value) {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, name);
    Lane.waitFor(key)
        .until(
            () ->
                Lane.join(admin.describeConfigs(List.of(resource)).all())
                    .get(resource)
                    .get(key)
                    .value()
                    .equals(value.toString()));
  }

  @Override
  public void close() {
    traffic.shutdownNow();
    producer.close(Duration.ZERO);
    admin.close();
    lane.close();
  }

  private synchronized void sendAll(IntStream keys) {
    List<Future<?>> sent = new ArrayList<>();
    keys.forEach(
        number -> {
          String value = "" + random.nextInt(1_000);
          sent.add(producer.send(new ProducerRecord<>(topic, "key-" + number, value)));
          truth.compute("key-" + number, (key, old) -> next(old, value));
        });
    producer.flush();
    assertThat(sent).allSatisfy(each -> assertThat(each).succeedsWithin(Duration.ZERO));
  }

  private Consumer<byte[], byte[]> readerOf(String name) {
    Consumer<byte[], byte[]> reader =
        new KafkaConsumer<>(
            TestBroker.with(
                lane.connection,
                "auto.offset.reset",
                "earliest",
                "fetch.max.wait.ms",
                10,
                "allow.auto.create.topics",
                false),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer());
    reader.assign(
        reader.partitionsFor(name).stream()
            .map(info -> new TopicPartition(name, info.partition()))
            .toList());
    return reader;
  }
}
