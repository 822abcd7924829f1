package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.growth.GrowthGate;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerInterceptor;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** One consumer of an application with drawn habits, on a thread of its own. */
public final class DrawnApplication implements AutoCloseable {
  enum Commits {
    AUTO,
    SYNC,
    ASYNC,
    PROCESSED,
    TRANSACTION,
    BUFFERED
  }

  enum Joins {
    EAGER,
    COOPERATIVE,
    CONSUMER_PROTOCOL,
    ASSIGNS
  }

  /** What reads the topic. All but the last are controls. */
  enum Variant {
    /** A bare consumer, with Kafka's assignor for the drawn way of joining. */
    BARE,
    /** A bare consumer with Kafka's default assignor, from which most users come. */
    KAFKAS_DEFAULT,
    GATED
  }

  /** A slow batch outlasts this session. */
  private static final int SHORT_SESSION_MILLIS = 3_000;

  /** What happens to the connections that the gate makes for itself. */
  enum Connections {
    WORK,
    ARE_SLOW,
    ARE_DROPPED_AT_FIRST
  }

  /**
   * @param rebuilds whether it seeks to the beginning of whatever it is assigned
   * @param roundPause its {@code ringwise.rebalance.pause}
   * @param isSlow whether its batches outlast a session, once the topic is about to grow
   */
  record Habits(
      Joins joins,
      int members,
      Commits commits,
      String reset,
      String isolation,
      boolean rebuilds,
      boolean retries,
      boolean pauses,
      boolean crashes,
      int pollMillis,
      int commitMillis,
      Connections connections,
      boolean isManaged,
      String roundPause,
      boolean isSlow) {
    @SuppressWarnings("EnumOrdinal") // The ways of committing by hand come last.
    static Habits drawn(Random random) {
      Commits commits = Commits.values()[random.nextInt(Commits.values().length)];
      boolean rebuilds = commits != Commits.BUFFERED && random.nextInt(5) == 0;
      Joins joins = Joins.values()[random.nextInt(Joins.values().length)];
      return new Habits(
          joins,
          // The manual promises order after a seek back only within one consumer.
          rebuilds || commits == Commits.BUFFERED ? 1 : 1 + random.nextInt(2),
          commits,
          random.nextBoolean() ? "earliest" : "latest",
          random.nextBoolean() ? "read_committed" : "read_uncommitted",
          rebuilds,
          random.nextBoolean(),
          random.nextBoolean(),
          random.nextInt(3) == 0,
          List.of(0, 20, 400).get(random.nextInt(3)),
          List.of(1, 50, 100).get(random.nextInt(3)),
          Connections.values()[random.nextInt(Connections.values().length)],
          random.nextBoolean(),
          random.nextInt(3) == 0 ? "slow" : "always",
          joins == Joins.COOPERATIVE && random.nextInt(4) == 0);
    }

    /** Returns whether it commits straight after each batch, and has asked that this never fail. */
    boolean isShieldedFromRounds() {
      return joins == Joins.COOPERATIVE
          && roundPause.equals("always")
          && commits != Commits.BUFFERED;
    }
  }

  /** Drops the records marked as noise, which can leave a partition with an empty list. */
  public static final class Filter implements ConsumerInterceptor<String, String> {
    @Override
    public ConsumerRecords<String, String> onConsume(ConsumerRecords<String, String> records) {
      Map<TopicPartition, List<ConsumerRecord<String, String>>> kept = new HashMap<>();
      records
          .partitions()
          .forEach(
              p ->
                  kept.put(
                      p,
                      records.records(p).stream()
                          .filter(r -> !r.value().equals("noise"))
                          .toList()));
      return new ConsumerRecords<>(kept, records.nextOffsets());
    }

    @Override
    public void onCommit(Map<TopicPartition, OffsetAndMetadata> offsets) {}

    @Override
    public void close() {}

    @Override
    public void configure(Map<String, ?> configs) {}
  }

  /**
   * The calls that change a consumer, as the application made them and as the consumer got them.
   */
  final List<String> asked = new ArrayList<>();

  final List<String> received = new ArrayList<>();
  volatile boolean hasPositions;

  /** They are read once it has closed. A refusal is a failed commit or an aborted transaction. */
  int expulsions;

  int refusals;

  private final Habits habits;
  private final Random random;
  private final Consumer<String, String> consumer;
  private final KafkaProducer<String, String> producer;
  private final List<String> processed;
  private final SharedStore store;

  /** Null unless the application has managed states. */
  private final PartitionStates<SharedStore.State> states;

  private final List<ConsumerRecord<String, String>> buffer = new ArrayList<>();
  private final Map<TopicPartition, OffsetAndMetadata> uncommitted = new HashMap<>();
  private final CompletableFuture<Void> ended;
  private final CompletableFuture<Boolean> closing = new CompletableFuture<>();
  private final boolean isSlow;

  DrawnApplication(
      Habits habits,
      Variant variant,
      boolean isSlow,
      long seed,
      Map<String, Object> given,
      String gateBootstrap,
      List<TopicPartition> partitions,
      List<String> processed,
      SharedStore store) {
    this.store = store;
    this.habits = habits;
    this.processed = processed;
    random = new Random(seed);
    this.isSlow = isSlow;
    boolean isBare = variant != Variant.GATED;
    Map<String, Object> settings =
        TestBroker.with(
            given,
            "enable.auto.commit",
            habits.commits == Commits.AUTO,
            "auto.commit.interval.ms",
            habits.commitMillis,
            "auto.offset.reset",
            habits.reset,
            "isolation.level",
            habits.isolation,
            "interceptor.classes",
            Filter.class.getName(),
            "max.poll.records",
            isSlow ? 500 : 3,
            "ringwise.rebalance.pause",
            habits.roundPause,
            "metadata.max.age.ms",
            500,
            "fetch.max.wait.ms",
            200);
    settings.putAll(
        habits.joins == Joins.CONSUMER_PROTOCOL
            ? Protocol.CONSUMER.settings("uniform")
            : Protocol.CLASSIC.settings(
                habits.joins == Joins.EAGER
                    ? "range"
                    : isBare ? "cooperative-sticky" : "consistent-hash"));
    if (variant == Variant.KAFKAS_DEFAULT) {
      settings.remove("partition.assignment.strategy");
    }
    // A bare cooperative consumer would be expelled again and again.
    if (isSlow && variant != Variant.BARE) {
      settings.put("session.timeout.ms", SHORT_SESSION_MILLIS);
    }
    Consumer<String, String> real =
        noting(
            received,
            habits,
            new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()));
    states =
        habits.isManaged && habits.joins != Joins.ASSIGNS && !isBare
            ? new PartitionStates<>(
                given.get("group.id").toString(), List.of(partitions.get(0).topic()), store)
            : null;
    Pod pod =
        states != null
            ? new Pod(states)
            : new Pod(
                (group, partition) ->
                    new CompletableFuture<>().completeOnTimeout(true, 300, TimeUnit.MILLISECONDS));
    Map<String, Object> ofGate = TestBroker.with(settings, "bootstrap.servers", gateBootstrap);
    consumer =
        noting(
            asked,
            habits,
            isBare
                ? real
                : seed % 2 == 0
                    ? pod.wrap(GrowthGate.wrap(real, ofGate))
                    : GrowthGate.wrap(pod.wrap(real), ofGate));
    producer =
        habits.commits != Commits.TRANSACTION
            ? null
            : new KafkaProducer<>(
                TestBroker.with(
                    TestBroker.CONNECTION, "transactional.id", UUID.randomUUID().toString()),
                new StringSerializer(),
                new StringSerializer());
    ended = CompletableFuture.runAsync(() -> run(partitions), task -> new Thread(task).start());
  }

  /** Throws what the application has died of, if it has. */
  void check() {
    ended.getNow(null);
  }

  @Override
  public void close() {
    closing.complete(true);
    ended.join();
  }

  private void run(List<TopicPartition> partitions) {
    try (consumer;
        producer) {
      if (producer != null) {
        producer.initTransactions();
      }
      if (habits.joins == Joins.ASSIGNS) {
        consumer.assign(partitions);
        assigned(partitions);
      } else {
        consumer.subscribe(
            List.of(partitions.get(0).topic()),
            new ConsumerRebalanceListener() {
              @Override
              public void onPartitionsAssigned(Collection<TopicPartition> added) {
                assigned(added);
              }

              @Override
              public void onPartitionsRevoked(Collection<TopicPartition> revoked) {}

              @Override
              public void onPartitionsLost(Collection<TopicPartition> lost) {
                expulsions += closing.isDone() ? 0 : 1;
              }
            });
      }
      for (int polls = 0; !closing.isDone(); polls++) {
        // Polls that never wait would starve the other applications, so only some do not.
        step(Duration.ofMillis(habits.pollMillis == 0 && polls % 4 == 3 ? 80 : habits.pollMillis));
      }
    }
  }

  private void assigned(Collection<TopicPartition> partitions) {
    if (habits.rebuilds && !partitions.isEmpty()) {
      consumer.seekToBeginning(partitions);
    }
    endsOf(buffer)
        .forEach(
            (partition, end) -> {
              if (partitions.contains(partition)) {
                consumer.seek(partition, end);
              }
            });
  }

  private void step(Duration timeout) {
    if (habits.pauses) {
      consumer.resume(consumer.paused());
      List<TopicPartition> paused =
          consumer.assignment().stream().filter(p -> random.nextInt(3) == 0).toList();
      consumer.pause(paused);
      assertThat(consumer.paused()).containsExactlyInAnyOrderElementsOf(paused);
    }
    ConsumerRecords<String, String> records = consumer.poll(timeout);
    for (TopicPartition partition : records.partitions()) {
      for (ConsumerRecord<String, String> record : records.records(partition)) {
        if (habits.retries && random.nextInt(8) == 0) {
          consumer.seek(partition, record.offset());
          break;
        }
        if (states != null) {
          store.process(states.get(record), record);
        }
        buffer.add(record);
      }
    }
    if (isSlow && !records.isEmpty()) {
      closing
          .copy()
          .completeOnTimeout(false, SHORT_SESSION_MILLIS + 500, TimeUnit.MILLISECONDS)
          .join();
    }
    if (habits.commits != Commits.BUFFERED || records.partitions().isEmpty()) {
      flush();
    } else if (habits.joins == Joins.EAGER && random.nextInt(10) == 0) {
      consumer.enforceRebalance();
    }
    hasPositions =
        hasPositions
            || (!consumer.assignment().isEmpty()
                && consumer.assignment().stream().allMatch(this::hasPosition));
  }

  private boolean hasPosition(TopicPartition partition) {
    try {
      return partition.partition() >= DrawnApplicationsIT.OLD
          || consumer.position(partition, Duration.ZERO) >= 0;
    } catch (org.apache.kafka.common.errors.TimeoutException e) {
      return false;
    }
  }

  private void flush() {
    Map<TopicPartition, OffsetAndMetadata> ends = endsOf(buffer);
    buffer.forEach(record -> processed.add(record.value()));
    buffer.clear();
    uncommitted.putAll(ends);
    uncommitted.keySet().retainAll(consumer.assignment());
    try {
      if (!uncommitted.isEmpty()) {
        commit();
        uncommitted.clear();
      }
    } catch (RebalanceInProgressException | CommitFailedException e) {
      refusals++;
      if (producer != null) {
        producer.abortTransaction();
      }
    }
  }

  private void commit() {
    switch (habits.commits) {
      case AUTO -> {}
      case SYNC -> consumer.commitSync();
      case ASYNC ->
          consumer.commitAsync(
              (offsets, failure) ->
                  uncommitted.putAll(failure == null || offsets == null ? Map.of() : offsets));
      case PROCESSED, BUFFERED -> consumer.commitSync(Map.copyOf(uncommitted));
      case TRANSACTION -> {
        producer.beginTransaction();
        producer.sendOffsetsToTransaction(Map.copyOf(uncommitted), consumer.groupMetadata());
        producer.commitTransaction();
      }
    }
  }

  private Map<TopicPartition, OffsetAndMetadata> endsOf(
      List<ConsumerRecord<String, String>> records) {
    Map<TopicPartition, OffsetAndMetadata> ends = new HashMap<>();
    records.forEach(
        r ->
            ends.put(
                new TopicPartition(r.topic(), r.partition()),
                new OffsetAndMetadata(
                    r.offset() + 1, r.leaderEpoch(), "note " + random.nextInt())));
    return ends;
  }

  /** Notes commits, and whatever else is done to an old partition. */
  @SuppressWarnings("unchecked")
  private static Consumer<String, String> noting(
      List<String> calls, Habits habits, Consumer<String, String> consumer) {
    return (Consumer<String, String>)
        Proxy.newProxyInstance(
            Consumer.class.getClassLoader(),
            new Class<?>[] {Consumer.class},
            (proxy, method, arguments) -> {
              String name = method.getName();
              // A pod commits the positions on revocation, if auto-commit is on. It also pauses
              // for managed states, and during a cooperative round.
              boolean mayPause = habits.isManaged || habits.joins == Joins.COOPERATIVE;
              boolean isAutoCommit =
                  habits.commits == Commits.AUTO
                      && name.equals("commitAsync")
                      && arguments.length == 1;
              if (name.startsWith("commit") && !name.equals("committed") && !isAutoCommit) {
                calls.add(name + Arrays.toString(arguments));
              } else if (name.matches(mayPause ? "seek.*" : "seek.*|pause|resume")) {
                (arguments[0] instanceof Collection<?> some ? some : List.of(arguments[0]))
                    .stream()
                        .filter(p -> ((TopicPartition) p).partition() < DrawnApplicationsIT.OLD)
                        .map(p -> name + " " + p)
                        .sorted()
                        .forEach(calls::add);
              }
              try {
                return method.invoke(consumer, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }
}
