package dev.ringwise.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.demo.LocalBroker;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** A settled consumer of 48 partitions on a broker in this JVM, bare and with managed states. */
final class Polls implements AutoCloseable {
  private static final String TOPIC = "records";
  private static final int PARTITIONS = 48;
  private static final int RECORDS = 50_000;

  private final LocalBroker broker = new LocalBroker(0, Map.of());
  private final PartitionStates<long[]> states =
      new PartitionStates<>("wrapped", List.of(TOPIC), partition -> new long[1]);
  private final Map<TopicPartition, long[]> byHand = new HashMap<>();
  private final Consumer<byte[], byte[]> bare;
  private final Consumer<byte[], byte[]> wrapped;

  Polls() {
    Map<String, Object> connection =
        Map.of("bootstrap.servers", broker.bootstrap(), "max.in.flight.requests.per.connection", 1);
    try (Admin admin = Admin.create(connection);
        Producer<byte[], byte[]> producer =
            new KafkaProducer<>(connection, new ByteArraySerializer(), new ByteArraySerializer())) {
      admin
          .createTopics(List.of(new NewTopic(TOPIC, PARTITIONS, (short) 1)))
          .all()
          .toCompletionStage()
          .toCompletableFuture()
          .join();
      for (int i = 0; i < RECORDS; i++) {
        Future<RecordMetadata> unused =
            producer.send(new ProducerRecord<>(TOPIC, i % PARTITIONS, new byte[16], new byte[100]));
      }
    }
    IntStream.range(0, PARTITIONS)
        .forEach(p -> byHand.put(new TopicPartition(TOPIC, p), new long[1]));
    bare = newConsumer("bare", CooperativeStickyAssignor.class);
    wrapped = new Pod(states).wrap(newConsumer("wrapped", ConsistentHashAssignor.class));
    for (boolean isWrapped : List.of(false, true)) {
      (isWrapped ? wrapped : bare).subscribe(List.of(TOPIC));
      readAll(isWrapped);
    }
  }

  /**
   * A poll that returns nothing does the least work of its own, so the wrapper's share is largest.
   */
  Steady.Turn empty(boolean isWrapped) {
    Consumer<byte[], byte[]> consumer = isWrapped ? wrapped : bare;
    return new Steady.Turn(
        () -> {}, () -> IntStream.range(0, 1_000).forEach(i -> consumer.poll(Duration.ZERO)));
  }

  /** Each record's state is looked up, which the bare application does in a map of its own. */
  Steady.Turn full(boolean isWrapped) {
    return new Steady.Turn(
        () -> (isWrapped ? wrapped : bare).seekToBeginning(List.of()), () -> readAll(isWrapped));
  }

  @Override
  public void close() {
    bare.close();
    wrapped.close();
    broker.close();
  }

  private void readAll(boolean isWrapped) {
    for (int read = 0; read < RECORDS; ) {
      for (ConsumerRecord<byte[], byte[]> record :
          (isWrapped ? wrapped : bare).poll(Duration.ofSeconds(1))) {
        long[] state =
            isWrapped
                ? states.get(record)
                : requireNonNull(
                    byHand.get(new TopicPartition(record.topic(), record.partition())));
        state[0]++;
        read++;
      }
    }
  }

  private Consumer<byte[], byte[]> newConsumer(String group, Class<?> assignor) {
    return new KafkaConsumer<>(
        Map.of(
            "bootstrap.servers",
            broker.bootstrap(),
            "group.id",
            group,
            "auto.offset.reset",
            "earliest",
            "partition.assignment.strategy",
            assignor.getName()),
        new ByteArrayDeserializer(),
        new ByteArrayDeserializer());
  }
}
