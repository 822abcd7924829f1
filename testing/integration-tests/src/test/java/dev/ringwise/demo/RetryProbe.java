package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.ringwise.demo.RetryPod.Trait;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;
import org.awaitility.core.ConditionFactory;
import org.springframework.boot.logging.LogLevel;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.core.NestedExceptionUtils;

/**
 * Spring retries while partitions move, mostly because one pod's database is down as another joins.
 * This runs on the class path of one version of Spring Boot. Its arguments are the broker and some
 * stories, each a list of traits such as {@code BATCH+EAGER}. It plays them side by side, and
 * prints a verdict for each.
 */
final class RetryProbe {
  private static final int PARTITIONS = 6;

  private final String name = "retries-" + UUID.randomUUID();
  private final Map<String, Long> sent = new TreeMap<>();
  private final String bootstrap;
  private final Admin admin;
  private final Set<Trait> traits;

  private RetryProbe(String bootstrap, Admin admin, String story) {
    this.bootstrap = bootstrap;
    this.admin = admin;
    traits =
        Stream.of(story.split("\\+"))
            .filter(word -> !word.equals("RECORD"))
            .map(Trait::valueOf)
            .collect(Collectors.toSet());
  }

  public static void main(String[] args) {
    LoggingSystem.get(RetryProbe.class.getClassLoader()).setLogLevel(null, LogLevel.WARN);
    Admin admin = Admin.create(Map.of("bootstrap.servers", args[0]));
    Stream.of(args)
        .skip(1)
        .map(
            story ->
                CompletableFuture.supplyAsync(
                    () -> story + ": " + new RetryProbe(args[0], admin, story).verdict(),
                    task -> new Thread(task).start()))
        .toList()
        .forEach(verdict -> System.out.println("verdict " + verdict.join()));
    System.exit(0);
  }

  private String verdict() {
    try {
      play();
      return "exact";
    } catch (Throwable e) {
      return NestedExceptionUtils.getMostSpecificCause(e).toString().replace('\n', ' ');
    }
  }

  private void play() throws ExecutionException, InterruptedException {
    admin.createTopics(List.of(new NewTopic(name, PARTITIONS, (short) 1))).all().get();
    RetryPod first = new RetryPod(bootstrap, name, name, "first", traits);
    sendToEachPartition();
    awaitExactCounts(first);
    if (traits.contains(Trait.TRANSACTIONS)) {
      joinDuringTransactions(first);
    } else if (traits.contains(Trait.RELOAD)) {
      reloadDuringRetries(first);
    } else if (!traits.contains(Trait.FUTURE)) {
      joinDuringRetries(first);
    }
  }

  /** An abort does not undo a count, so exact counts mean that there was none. */
  private void joinDuringTransactions(RetryPod first) {
    RetryPod second = new RetryPod(bootstrap, name, name, "second", traits);
    waitFor("the hand-over")
        .until(
            () -> {
              if (sum(sent) - sum(counts(first, second)) < 60) {
                sendToEachPartition();
              }
              return second.partitionsRead.size() == PARTITIONS / 2;
            });
    awaitExactCounts(first, second);
  }

  private void reloadDuringRetries(RetryPod pod) {
    startRetries(pod);
    pod.partitionsRead.clear();
    CountDownLatch load = pod.reload(new TopicPartition(name, 0));
    pod.isDatabaseDown = false;
    sendToEachPartition();
    waitFor("the other partitions").until(() -> pod.partitionsRead.size() == PARTITIONS - 1);
    load.countDown();
    awaitExactCounts(pod);
  }

  private void joinDuringRetries(RetryPod first) {
    startRetries(first);
    if (traits.contains(Trait.PAUSED)) {
      first.container().pause();
    }
    RetryPod second = new RetryPod(bootstrap, name, name, "second", traits);
    sendToEachPartition();
    waitFor("the hand-over").until(() -> second.partitionsRead.size() == PARTITIONS / 2);
    first.isDatabaseDown = false;

    if (traits.contains(Trait.PAUSED)) {
      CompletableFuture<Void> drained =
          CompletableFuture.runAsync(first::close, task -> new Thread(task).start());
      waitFor("the drain of a paused container").until(drained::isDone);
    }
    sendToEachPartition();
    awaitExactCounts(first, second);
  }

  private void startRetries(RetryPod pod) {
    pod.isDatabaseDown = true;
    sendToEachPartition();
    waitFor("retries").until(() -> pod.failures.get() > 1);
  }

  /** The middle record of each partition needs the database. */
  private void sendToEachPartition() {
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(
            Map.of("bootstrap.servers", bootstrap, "linger.ms", 60_000),
            new StringSerializer(),
            new StringSerializer())) {
      for (int partition = 0; partition < PARTITIONS; partition++) {
        for (int i = 0; i < 5; i++) {
          String key = partition + "/" + i % 2;
          Future<?> unused =
              producer.send(
                  new ProducerRecord<>(
                      name, partition, key, i == 2 ? RetryPod.NEEDS_DATABASE : ""));
          sent.merge(key, 1L, Long::sum);
        }
      }
    }
  }

  private void awaitExactCounts(RetryPod... pods) {
    long total = sum(sent);
    waitFor("the counts")
        .untilAsserted(() -> assertThat(sum(counts(pods))).isGreaterThanOrEqualTo(total));
    waitFor("the last commit").ignoreExceptions().until(() -> committed() == total);
    assertThat(counts(pods)).isEqualTo(sent);
  }

  private static Map<String, Long> counts(RetryPod... pods) {
    Map<String, Long> counts = new TreeMap<>();
    Stream.of(pods).forEach(pod -> pod.addCountsTo(counts));
    return counts;
  }

  private static long sum(Map<String, Long> counts) {
    return counts.values().stream().mapToLong(count -> count).sum();
  }

  private long committed() throws ExecutionException, InterruptedException {
    return admin
        .listConsumerGroupOffsets(name)
        .partitionsToOffsetAndMetadata()
        .get()
        .values()
        .stream()
        .mapToLong(OffsetAndMetadata::offset)
        .sum();
  }

  private static ConditionFactory waitFor(String what) {
    return await(what)
        .dontCatchUncaughtExceptions()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(200))
        .atMost(Duration.ofSeconds(60));
  }
}
