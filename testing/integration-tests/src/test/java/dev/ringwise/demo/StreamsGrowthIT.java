package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KafkaStreams.State;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.errors.StreamsException;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.state.Stores;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the manual says that Kafka Streams does when the input of a count grows. */
class StreamsGrowthIT {
  private static final int KEYS = 1_000;

  private final Lane lane = new Lane(TestBroker.CONNECTION, "streams");
  private final Map<String, Long> counts = new ConcurrentHashMap<>();
  private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
  @TempDir private Path directory;

  @Test
  void count_stopsAtAGrowthAndAtARestart_andIsWrongIfItsChangelogIsGrownByHand() {
    Soak.only();
    try (lane;
        Admin admin = Admin.create(TestBroker.CONNECTION)) {
      lane.createTopic("clicks", 12);
      lane.expectStore("counts");
      sendEveryKey();
      try (KafkaStreams running = start()) {
        Lane.waitFor("the counts").until(() -> counts.size() == KEYS);
        assertThat(counts.values()).containsOnly(1L);
        lane.grow("clicks", 13);
        awaitFailure(running);
      }
      counts.clear();
      sendEveryKey();
      try (KafkaStreams restarted = start()) {
        awaitFailure(restarted);
      }
      assertThat(counts).isEmpty();

      Lane.join(
          admin
              .createPartitions(
                  Map.of(lane.topic("counts-changelog"), NewPartitions.increaseTo(13)))
              .all());
      try (KafkaStreams mended = start()) {
        Lane.waitFor("the counts").until(() -> counts.size() == KEYS);
        assertThat(mended.state()).isNotEqualTo(State.ERROR);
      }
      assertThat(failures).isEmpty();
      Map<Long, Long> keysByCount =
          counts.values().stream().collect(Collectors.groupingBy(n -> n, Collectors.counting()));
      System.out.println("Keys by their counts, which should all be 2: " + keysByCount);
      // Kafka's partitioner leaves about one key in 13 where it was.
      assertThat(keysByCount).containsOnlyKeys(1L, 2L);
      assertThat(keysByCount.get(1L)).isBetween(890L, 950L);
    }
  }

  private void awaitFailure(KafkaStreams streams) {
    Lane.waitFor("the failure").until(() -> streams.state() == State.ERROR);
    failures.forEach(failure -> System.out.println(failure + ", caused by " + failure.getCause()));
    assertThat(failures)
        .singleElement()
        .satisfies(
            failure ->
                assertThat(failure)
                    .isInstanceOf(StreamsException.class)
                    .hasStackTraceContaining(
                        "counts-changelog has invalid partitions: expected: 13; actual: 12")
                    .hasStackTraceContaining("StreamsResetter"));
    failures.clear();
  }

  private void sendEveryKey() {
    TestBroker.send(
        TestBroker.CONNECTION,
        IntStream.range(0, KEYS)
            .mapToObj(key -> new ProducerRecord<>(lane.topic("clicks"), "customer-" + key, "")));
  }

  private KafkaStreams start() {
    StreamsBuilder builder = new StreamsBuilder();
    builder.stream(lane.topic("clicks"), Consumed.with(Serdes.String(), Serdes.String()))
        .groupByKey()
        .count(Materialized.as(Stores.inMemoryKeyValueStore("counts")))
        .toStream()
        .foreach(counts::put);
    Properties settings = new Properties();
    settings.putAll(TestBroker.CONNECTION);
    settings.put("application.id", lane.group);
    settings.put("processing.guarantee", "exactly_once_v2");
    settings.put("state.dir", directory.toString());
    settings.put("metadata.max.age.ms", 500);
    // A closed client stays in its group until its session ends, and holds up the next.
    settings.put("session.timeout.ms", 4_000);
    settings.put("heartbeat.interval.ms", 500);
    KafkaStreams streams = new KafkaStreams(builder.build(), settings);
    // This is the response that Streams gives when it has no handler.
    streams.setUncaughtExceptionHandler(
        failure -> {
          failures.add(failure);
          return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
    streams.start();
    return streams;
  }
}
