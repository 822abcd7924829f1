package dev.ringwise.demo;

import static org.awaitility.Awaitility.await;

import dev.ringwise.streams.ConsistentHashStreamPartitioner;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Future;
import java.util.function.Function;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.KTable;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.kstream.TableJoined;
import org.apache.kafka.streams.state.Stores;

/**
 * Runs beside one version of Kafka Streams and the -all jars, and prints how many of 600 rows come
 * out right.
 */
final class StreamsProbe {
  private static final int ROWS = 600;
  private static final List<String> SETS = List.of("plain", "adopted");
  private static final Map<String, Set<String>> RIGHT = new ConcurrentSkipListMap<>();

  private StreamsProbe() {}

  /** Takes the broker, the start of the topics' names, and a directory. */
  public static void main(String[] args) throws Exception {
    String adopted = args[1] + "adopted-";
    Properties settings = new Properties();
    settings.putAll(
        Map.of(
            "bootstrap.servers",
            args[0],
            "application.id",
            args[1] + "app",
            "state.dir",
            args[2],
            "application.server",
            "localhost:1",
            "commit.interval.ms",
            100,
            "default.key.serde",
            Serdes.StringSerde.class,
            "default.value.serde",
            Serdes.StringSerde.class,
            "ringwise.adopt",
            adopted + "customers:6," + adopted + "orders:6," + adopted + "out:6"));
    Map<String, Integer> partitions =
        produce(args[0], args[1], settings.getProperty("ringwise.adopt"));
    ConsistentHashStreamPartitioner<String, String> ring =
        new ConsistentHashStreamPartitioner<>(new StringSerializer(), settings);
    StreamsBuilder builder = new StreamsBuilder();
    SETS.forEach(set -> describe(builder, ring, args[1] + set + "-", set, partitions));

    try (KafkaStreams streams = new KafkaStreams(builder.build(), settings)) {
      streams.start();
      await()
          .atMost(Duration.ofSeconds(90))
          .until(
              () ->
                  RIGHT.size() == 3 * SETS.size()
                      && RIGHT.values().stream().allMatch(rows -> rows.size() == ROWS));
      for (String set : SETS) {
        for (int i = 0; i < ROWS; i++) {
          if (streams.queryMetadataForKey(set, "c" + i, ring).partition()
              == partitions.get(args[1] + set + "-customers/c" + i)) {
            count(set + " query", "c" + i);
          }
        }
      }
    } finally {
      RIGHT.forEach((what, rows) -> System.out.println("right: " + what + " " + rows.size()));
    }
  }

  private static void describe(
      StreamsBuilder builder,
      ConsistentHashStreamPartitioner<String, String> ring,
      String prefix,
      String set,
      Map<String, Integer> partitions) {
    KTable<String, String> customers =
        builder.table(prefix + "customers", Materialized.as(Stores.inMemoryKeyValueStore(set)));
    KStream<String, String> orders = builder.stream(prefix + "orders");
    KStream<String, String> byCustomer = orders.selectKey((order, customer) -> customer);
    byCustomer.to(prefix + "out", Produced.streamPartitioner(ring));
    builder.<String, String>stream(prefix + "out")
        .process(
            () ->
                new org.apache.kafka.streams.processor.api.ContextualProcessor<
                    String, String, Void, Void>() {
                  @Override
                  public void process(
                      org.apache.kafka.streams.processor.api.Record<String, String> record) {
                    if (context().recordMetadata().orElseThrow().partition()
                        == partitions.get(prefix + "customers/" + record.key())) {
                      count(set + " sink", record.key());
                    }
                  }
                });
    byCustomer
        .repartition(
            Repartitioned.<String, String>streamPartitioner(ring.like(prefix + "customers")))
        .join(customers, (order, customer) -> customer)
        .foreach((key, row) -> count(set + " join", key));
    Function<String, String> customerOf = customer -> customer;
    orders
        .toTable()
        .join(
            customers,
            customerOf,
            (order, customer) -> customer,
            TableJoined.<String, String>with(
                ring.like(prefix + "orders"), ring.like(prefix + "customers")))
        .toStream()
        .foreach((key, row) -> count(set + " foreign-key join", key));
  }

  /**
   * The adopted topics are written by Kafka's default, and the others by Ringwise. The orders come
   * later.
   */
  private static Map<String, Integer> produce(String bootstrap, String prefix, String adopt)
      throws Exception {
    Map<String, Future<RecordMetadata>> sent = new HashMap<>();
    for (String set : SETS) {
      Map<String, Object> settings =
          new HashMap<>(
              Map.of("bootstrap.servers", bootstrap, "max.in.flight.requests.per.connection", 1));
      if (set.equals("plain")) {
        settings.putAll(
            Map.of(
                "partitioner.class",
                "dev.ringwise.partitioner.ConsistentHashPartitioner",
                "ringwise.adopt",
                adopt));
      }
      try (KafkaProducer<String, String> producer =
          new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        long now = System.currentTimeMillis();
        for (int i = 0; i < ROWS; i++) {
          String customers = prefix + set + "-customers";
          sent.put(
              customers + "/c" + i,
              producer.send(new ProducerRecord<>(customers, null, now - 1_000, "c" + i, "name")));
          sent.put(
              "order",
              producer.send(
                  new ProducerRecord<>(prefix + set + "-orders", null, now, "o" + i, "c" + i)));
        }
      }
    }
    Map<String, Integer> partitions = new HashMap<>();
    for (Map.Entry<String, Future<RecordMetadata>> each : sent.entrySet()) {
      partitions.put(each.getKey(), each.getValue().get().partition());
    }
    return partitions;
  }

  private static void count(String what, String key) {
    RIGHT.computeIfAbsent(what, w -> ConcurrentHashMap.newKeySet()).add(key);
  }
}
