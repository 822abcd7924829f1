package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.demo.DrawnApplication.Variant;
import dev.ringwise.ring.SectorRing;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.Test;

/**
 * Draws applications, and runs each bare and gated while a topic grows from 3 partitions to 6. A
 * gated one is also in a pod that warms up or manages states, inside or outside the gate. A
 * cooperative one must also suffer no more from rounds than it does under Kafka's default assignor.
 * {@code -Dapplications=N} runs more, and {@code -Dfrom=N} starts at that seed.
 */
class DrawnApplicationsIT {
  static final int OLD = 3;
  private static final int KEYS = 6;
  private static final int AT_A_TIME = 6;

  @Test
  void gatedApplication_losesNothing_keepsKeysInOrder_andCommitsOnlyWhatItAskedFor() {
    long from = Long.getLong("from", 0);
    ExecutorService threads = Executors.newFixedThreadPool(AT_A_TIME);
    List<CompletableFuture<String>> runs =
        LongStream.range(from, from + Long.getLong("applications", 30))
            .mapToObj(seed -> CompletableFuture.supplyAsync(() -> failureOf(seed), threads))
            .toList();
    threads.shutdown();
    assertThat(runs.stream().map(CompletableFuture::join).filter(failure -> !failure.isEmpty()))
        .isEmpty();
  }

  private static String failureOf(long seed) {
    Random random = new Random(SectorRing.hash(seed, 0));
    DrawnApplication.Habits habits = DrawnApplication.Habits.drawn(random);
    try (Lane lane = new Lane(TestBroker.CONNECTION, "drawn");
        Deployment bare = new Deployment(lane, habits, Variant.BARE);
        Deployment byDefault = new Deployment(lane, habits, Variant.KAFKAS_DEFAULT);
        Deployment gated = new Deployment(lane, habits, Variant.GATED)) {
      // Only an application that moves to the cooperative protocol meets other rounds than before.
      boolean isCooperative = habits.joins() == DrawnApplication.Joins.COOPERATIVE;
      play(lane, habits, random, isCooperative ? List.of(bare, byDefault) : List.of(bare), gated);
      if (isCooperative) {
        assertThat(gated.expulsions).as("expulsions").isLessThanOrEqualTo(byDefault.expulsions);
      }
      if (habits.isShieldedFromRounds()) {
        assertThat(gated.refusals).as("refused commits").isLessThanOrEqualTo(byDefault.refusals);
      }
      return "";
    } catch (AssertionError | RuntimeException e) {
      return "-Dfrom=" + seed + " " + habits + ": " + e + "\n";
    }
  }

  private static void play(
      Lane lane,
      DrawnApplication.Habits habits,
      Random random,
      List<Deployment> controls,
      Deployment gated) {
    List<Deployment> all = new ArrayList<>(controls);
    all.add(gated);
    boolean transactional = random.nextBoolean();
    lane.createTopic("a", OLD);
    send(lane, 0, false, transactional);

    // The group's first run, with a step that is a year away.
    all.forEach(each -> each.start(Instant.now().plus(Duration.ofDays(365))));
    all.forEach(
        each ->
            each.await(
                "positions", () -> each.members.stream().allMatch(member -> member.hasPositions)));
    // A rebalance under latest can skip what has no commit, so this goes on until each key is read.
    AtomicInteger round = new AtomicInteger();
    Lane.waitFor("a commit on each partition")
        .pollInterval(Duration.ofSeconds(1))
        .until(
            () -> {
              all.forEach(each -> each.members.forEach(DrawnApplication::check));
              return all.stream().allMatch(Deployment::hasCommitted)
                  || send(lane, round.incrementAndGet(), false, transactional).isEmpty();
            });
    all.forEach(Deployment::stop);

    // It is deployed again with the real step, before the growth or after it, and has a backlog.
    List<String> due = new ArrayList<>();
    IntStream.range(0, 4)
        .forEach(i -> due.addAll(send(lane, round.incrementAndGet(), false, transactional)));
    boolean isDown = random.nextBoolean();
    Instant at = Instant.now().plusMillis(isDown ? 0 : random.nextInt(3_000));
    gated.processed.clear();
    if (!isDown) {
      all.forEach(each -> each.start(at));
    }
    lane.grow("a", 2 * OLD);
    Lane.waitFor("the instant").until(() -> Instant.now().isAfter(at));
    due.addAll(send(lane, round.incrementAndGet(), true, transactional));
    if (isDown) {
      all.forEach(each -> each.start(at));
    }
    if (habits.crashes()) {
      int after = random.nextInt(due.size());
      gated.await("some records", () -> gated.processed.size() >= after);
      all.forEach(Deployment::stop);
      all.forEach(each -> each.start(at));
    }
    due.addAll(send(lane, round.incrementAndGet(), true, transactional));

    gated.await("every record", () -> gated.processed.containsAll(due));
    for (Deployment bare : controls) {
      bare.await("the old partitions", () -> bare.processed.containsAll(due.subList(0, 4 * KEYS)));
      bare.stop();
      List<String> ofBare =
          bare.processed.stream().filter(value -> roundOf(value) > round.get() - 6).toList();
      gated.await("all that the bare application read", () -> gated.processed.containsAll(ofBare));
    }
    gated.stop();
    for (int key = 0; key < KEYS; key++) {
      String prefix = "k" + key + " ";
      assertThat(
              gated.processed.stream()
                  .filter(value -> value.startsWith(prefix) && due.contains(value))
                  .distinct()
                  .map(DrawnApplicationsIT::roundOf))
          .as("order of %s", prefix)
          .isSorted();
    }
  }

  private static int roundOf(String value) {
    return Integer.parseInt(value.substring(value.indexOf(' ') + 1));
  }

  /** Sends each key once, after some noise. Half of the keys move. Returns the values. */
  private static List<String> send(Lane lane, int round, boolean grown, boolean transactional) {
    String topic = lane.topic("a");
    Map<String, Object> settings =
        TestBroker.with(TestBroker.CONNECTION, "max.in.flight.requests.per.connection", 1);
    if (transactional) {
      settings.put("transactional.id", topic);
    }
    List<String> values =
        IntStream.range(0, KEYS).mapToObj(key -> "k" + key + " " + round).toList();
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
      BiConsumer<Integer, String> send =
          (key, value) -> {
            Future<RecordMetadata> unused =
                producer.send(
                    new ProducerRecord<>(topic, grown ? key : key % OLD, "k" + key, value));
          };
      if (transactional) {
        producer.initTransactions();
        producer.beginTransaction();
      }
      IntStream.range(0, 2 * KEYS).forEach(i -> send.accept(i % KEYS, "noise"));
      IntStream.range(0, KEYS).forEach(key -> send.accept(key, values.get(key)));
      if (transactional) {
        producer.commitTransaction();
        producer.beginTransaction();
        IntStream.range(0, KEYS).forEach(key -> send.accept(key, "aborted " + round));
        producer.flush();
        producer.abortTransaction();
      }
    }
    return values;
  }

  /** The members of the application, in a group of their own. */
  private static final class Deployment implements AutoCloseable {
    final List<DrawnApplication> members = new ArrayList<>();
    final List<String> processed = new CopyOnWriteArrayList<>();
    int expulsions;
    int refusals;
    private final Admin admin = Admin.create(TestBroker.CONNECTION);
    private final DrawnApplication.Habits habits;
    private final String topic;
    private final String group;
    private final Variant variant;
    private final Relay relay;
    private final SharedStore store = new SharedStore();

    Deployment(Lane lane, DrawnApplication.Habits habits, Variant variant) {
      this.habits = habits;
      this.variant = variant;
      relay =
          new Relay(
              Duration.ofMillis(
                  habits.connections() == DrawnApplication.Connections.ARE_SLOW ? 300 : 0));
      topic = lane.topic("a");
      group = lane.group + "-" + variant;
    }

    void start(Instant at) {
      Map<String, Object> settings =
          TestBroker.with(
              TestBroker.CONNECTION,
              "group.id",
              group,
              "ringwise.grow",
              variant == Variant.GATED ? topic + ":3:6:" + at : "",
              "ringwise.grow.wait.ms",
              0);
      if (habits.connections() == DrawnApplication.Connections.ARE_DROPPED_AT_FIRST) {
        relay.isDown = true;
        CompletableFuture.delayedExecutor(3, TimeUnit.SECONDS).execute(() -> relay.isDown = false);
      }
      for (int m = 0; m < habits.members(); m++) {
        int member = m;
        int count = at.isAfter(Instant.now().plusSeconds(60)) ? OLD : 2 * OLD;
        members.add(
            new DrawnApplication(
                habits,
                variant,
                habits.isSlow() && count > OLD,
                m,
                settings,
                relay.address(),
                IntStream.range(0, count)
                    .filter(p -> p % habits.members() == member)
                    .mapToObj(p -> new TopicPartition(topic, p))
                    .toList(),
                processed,
                store));
      }
    }

    boolean hasCommitted() {
      return Lane.join(admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata()).size()
          == OLD;
    }

    void await(String what, Callable<Boolean> done) {
      Lane.waitFor(group + ": " + what)
          .atMost(Duration.ofSeconds(habits.isSlow() ? 180 : 60))
          .until(
              () -> {
                members.forEach(DrawnApplication::check);
                return done.call();
              });
    }

    void stop() {
      List<DrawnApplication> stopping = List.copyOf(members);
      members.clear();
      stopping.forEach(DrawnApplication::close);
      expulsions += stopping.stream().mapToInt(member -> member.expulsions).sum();
      refusals += stopping.stream().mapToInt(member -> member.refusals).sum();
      stopping.forEach(member -> assertThat(member.received).isEqualTo(member.asked));
      assertThat(store.faults).isEmpty();
      assertThat(store.open).isEmpty();
    }

    @Override
    public void close() {
      admin.close();
      relay.close();
      stop();
    }
  }
}
