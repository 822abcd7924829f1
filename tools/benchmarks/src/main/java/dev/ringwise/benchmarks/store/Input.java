package dev.ringwise.benchmarks.store;

import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** The topics to count. Each has every key once, and then keys that a seed picks at random. */
enum Input {
  FEW_KEYS(200_000, 5_000_000, 6, 6),
  MANY_KEYS(2_000_000, 5_000_000, 6, 6),
  /** The second partition is for catching up while the first one loads. */
  TO_LOAD(1_000_000, 1_000_000, 2, 1),
  TO_GROW(1_000_000, 1_000_000, 1, 1),
  EMPTY(0, 0, 2, 1);

  /** Every key has this number added, so that all have 12 bytes. */
  private static final int FIRST = 10_000_000;

  private static final String PREFIX = "key-";

  final String topic = name();
  final int keys;
  final int records;
  private final int partitions;
  private final int filled;

  Input(int keys, int records, int partitions, int filled) {
    this.keys = keys / shrink();
    this.records = records / shrink();
    this.partitions = partitions;
    this.filled = filled;
  }

  /** {@code -Dshrink=10} divides all sizes by ten, for a quick look. */
  private static int shrink() {
    return Integer.getInteger("shrink", 1);
  }

  static String key(int number) {
    return PREFIX + (FIRST + number);
  }

  static int numberOf(String key) {
    return Integer.parseInt(key.substring(PREFIX.length())) - FIRST;
  }

  /** Returns a producer that writes in large batches, and in order even to a topic that is new. */
  static Producer<String, String> producer(String bootstrap) {
    return new KafkaProducer<>(
        Map.of(
            "bootstrap.servers",
            bootstrap,
            "batch.size",
            128 << 10,
            "max.in.flight.requests.per.connection",
            1),
        new StringSerializer(),
        new StringSerializer());
  }

  /** Makes the topic and fills it. */
  void write(String bootstrap) throws ExecutionException, InterruptedException {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", bootstrap));
        Producer<String, String> producer = producer(bootstrap)) {
      admin.createTopics(List.of(new NewTopic(topic, partitions, (short) 1))).all().get();
      numbers()
          .forEach(
              number -> {
                Future<?> unused =
                    producer.send(new ProducerRecord<>(topic, number % filled, key(number), "1"));
              });
    }
  }

  /** Returns the true count of each key, by its number. */
  int[] counts() {
    int[] counts = new int[keys];
    numbers().forEach(number -> counts[number]++);
    return counts;
  }

  /** The first round takes long strides, because keys in sorted order would favour a tree. */
  private IntStream numbers() {
    SplittableRandom random = new SplittableRandom(1);
    return IntStream.range(0, records)
        .map(i -> i < keys ? (int) (i * 2_654_435_761L % keys) : random.nextInt(keys));
  }
}
