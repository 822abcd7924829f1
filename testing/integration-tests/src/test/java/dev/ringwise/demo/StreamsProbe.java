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
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.kstream.JoinWindows;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.KTable;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.kstream.SessionWindows;
import org.apache.kafka.streams.kstream.TableJoined;
import org.apache.kafka.streams.kstream.TimeWindows;
import org.apache.kafka.streams.kstream.Windowed;
import org.apache.kafka.streams.kstream.WindowedSerdes;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.Stores;

/**
 * Runs beside one version of Kafka Streams and the -all jars, and prints how many of 600 rows come
 * out right.
 */
final class StreamsProbe {
  private static final int ROWS = 600;

  /** The ways to repartition that {@link #describe} tries. */
  static final int WAYS = 10;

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
            adopted
                + "customers:6,"
                + adopted
                + "orders:6,"
                + adopted
                + "out:6,"
                + adopted
                + "windows:6"));
    Map<String, Integer> partitions =
        produce(args[0], args[1], settings.getProperty("ringwise.adopt"));
    ConsistentHashStreamPartitioner<String, String> ring =
        new ConsistentHashStreamPartitioner<>(new StringSerializer(), settings);
    StreamsBuilder builder = new StreamsBuilder();
    SETS.forEach(set -> describe(builder, ring, settings, args[1] + set + "-", set, partitions));

    try (KafkaStreams streams = new KafkaStreams(builder.build(), settings)) {
      streams.start();
      await()
          .atMost(Duration.ofSeconds(90))
          .until(
              () ->
                  RIGHT.size() == WAYS * SETS.size()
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
      Properties settings,
      String prefix,
      String set,
      Map<String, Integer> partitions) {
    KTable<String, String> customers =
        builder.table(prefix + "customers", Materialized.as(Stores.inMemoryKeyValueStore(set)));
    KStream<String, String> orders = builder.stream(prefix + "orders");
    KStream<String, String> byCustomer = orders.selectKey((order, customer) -> customer);
    byCustomer.to(prefix + "out", Produced.streamPartitioner(ring));
    checkSink(builder.stream(prefix + "out"), prefix, partitions, key -> count(set + " sink", key));
    KStream<String, String> placed =
        byCustomer.repartition(
            Repartitioned.<String, String>streamPartitioner(ring.like(prefix + "customers")));
    placed
        .join(customers, (order, customer) -> customer)
        .foreach((key, row) -> count(set + " join", key));
    placed
        .join(
            customers.toStream(),
            (order, customer) -> customer,
            JoinWindows.ofTimeDifferenceWithNoGrace(Duration.ofHours(1)))
        .foreach((key, row) -> count(set + " stream join", key));
    KTable<String, String> orderTable = orders.toTable();
    Map.of(
            " toTable", placed.toTable(),
            " aggregation", placed.groupByKey().reduce((one, other) -> other),
            " cogroup",
                placed.groupByKey().<String>cogroup((key, order, all) -> order).aggregate(() -> ""),
            " table aggregation",
                orderTable
                    .groupBy((order, customer) -> KeyValue.pair(customer, order))
                    .reduce((all, added) -> added, (all, removed) -> all)
                    .toStream()
                    .repartition(
                        Repartitioned.<String, String>streamPartitioner(
                            ring.like(prefix + "customers")))
                    .toTable())
        .forEach(
            (way, table) ->
                table
                    .join(customers, (row, customer) -> customer)
                    .toStream()
                    .foreach((key, row) -> count(set + way, key)));

    Duration hour = Duration.ofHours(1);
    toWindows(
        placed.groupByKey().windowedBy(TimeWindows.ofSizeWithNoGrace(hour)).count(),
        "time",
        WindowedSerdes.timeWindowedSerdeFrom(String.class, hour.toMillis()),
        prefix,
        settings);
    toWindows(
        placed.groupByKey().windowedBy(SessionWindows.ofInactivityGapWithNoGrace(hour)).count(),
        "session",
        WindowedSerdes.sessionWindowedSerdeFrom(String.class),
        prefix,
        settings);
    KStream<String, String> windows = builder.stream(prefix + "windows");
    for (String kind : List.of("time", "session")) {
      checkSink(
          windows
              .filter((key, row) -> row.startsWith(kind))
              .selectKey((key, row) -> row.substring(kind.length())),
          prefix,
          partitions,
          key -> count(set + " " + kind + " windows", key));
    }

    Function<String, String> customerOf = customer -> customer;
    orderTable
        .join(
            customers,
            customerOf,
            (order, customer) -> customer,
            TableJoined.<String, String>with(
                ring.like(prefix + "orders"), ring.like(prefix + "customers")))
        .toStream()
        .foreach((key, row) -> count(set + " foreign-key join", key));
  }

  private static void toWindows(
      KTable<Windowed<String>, Long> counts,
      String kind,
      Serde<Windowed<String>> serde,
      String prefix,
      Properties settings) {
    counts
        .toStream()
        .mapValues((window, count) -> kind + window.key())
        .to(
            prefix + "windows",
            Produced.with(
                serde,
                Serdes.String(),
                new ConsistentHashStreamPartitioner<>(serde.serializer(), settings)));
  }

  /** Reports the keys that are in the partition where their customer is. */
  private static void checkSink(
      KStream<String, String> sink,
      String prefix,
      Map<String, Integer> partitions,
      Consumer<String> right) {
    sink.process(
        () ->
            new ContextualProcessor<String, String, Void, Void>() {
              @Override
              public void process(Record<String, String> record) {
                if (context().recordMetadata().orElseThrow().partition()
                    == partitions.get(prefix + "customers/" + record.key())) {
                  right.accept(record.key());
                }
              }
            });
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
