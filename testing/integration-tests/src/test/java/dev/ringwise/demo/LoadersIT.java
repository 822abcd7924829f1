package dev.ringwise.demo;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.StateLoader;
import dev.ringwise.demo.recipes.Balances;
import dev.ringwise.demo.recipes.BalancesLoader;
import dev.ringwise.demo.recipes.BalancesService;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The example of docs/loaders.md, and what that page says of locks. */
class LoadersIT {
  private static final int PARTITIONS = 4;

  @TempDir private Path volume;
  private final Lane lane = new Lane(TestBroker.CONNECTION, "test");
  private final String topic = lane.topic("payments");
  private final JdbcDataSource database = new JdbcDataSource();
  private final Map<String, Long> expected = new HashMap<>();
  private final Random random = new Random(1);
  private final AtomicInteger refusedLocks = new AtomicInteger();
  private final List<Runnable> stops = new ArrayList<>();
  private Connection connection;

  @BeforeEach
  void create() throws IOException, SQLException {
    lane.createTopic("payments", PARTITIONS);
    database.setURL("jdbc:h2:mem:" + lane.group);
    connection = database.getConnection();
    try (Statement statement = connection.createStatement()) {
      statement.execute(Manual.block("docs/loaders.md", "sql", "CREATE TABLE"));
    }
  }

  @AfterEach
  void close() throws SQLException {
    stops.forEach(Runnable::run);
    connection.close();
    lane.close();
  }

  @Test
  void balances_areExactThroughARolloutUnderTraffic() throws Exception {
    StringSerializer text = new StringSerializer();
    try (Producer<String, String> producer =
        new KafkaProducer<>(TestBroker.CONNECTION, text, text)) {
      BalancesService old = new BalancesService();
      Future<?> oldRun = start(old);
      payUntil(producer, () -> !rows().isEmpty());
      Future<?> freshRun = start(new BalancesService());
      payUntil(producer, () -> membersWithPartitions() == 2);
      var unused = old.stop(Duration.ofMinutes(2));
      payUntil(producer, oldRun::isDone);
      oldRun.get();
      pay(producer);

      Lane.waitFor("the balances").untilAsserted(() -> assertThat(rows()).isEqualTo(expected));
      assertThat(freshRun).isNotDone();
    }
  }

  @Test
  void balances_surviveAnExpelledOwnersLateWrite_andARecordThatIsReadAgain() throws SQLException {
    BalancesLoader loader = new BalancesLoader(database);
    TopicPartition partition = new TopicPartition(topic, 0);
    Balances expelled = loader.load(partition);
    expelled.add(payment(0, 1), database);
    Balances owner = loader.load(partition);
    owner.add(payment(0, 1), database);
    owner.add(payment(1, 10), database);
    owner.add(payment(2, 100), database);
    expelled.add(payment(1, 10), database);

    assertThat(rows()).isEqualTo(Map.of("alice", 111L));
  }

  @Test
  void lockInLoad_keepsEveryPartitionOnTheOldPodUntilThatCloses() throws Exception {
    Locker old = new Locker(true);
    Lane.waitFor("the old pod's locks").until(() -> old.locks.size() == PARTITIONS);
    Locker fresh = new Locker(true);
    Lane.waitFor("the new pod to join").until(fresh.pod::hasJoined);
    CompletableFuture<Void> drain = old.pod.drain().toCompletableFuture();
    Lane.waitFor("loads that keep failing").until(() -> refusedLocks.get() >= 3 * PARTITIONS);
    assertThat(drain).isNotDone();
    assertThat(fresh.pod.isReady()).isFalse();
    assertThat(old.locks).hasSize(PARTITIONS);

    old.stop();
    Lane.waitFor("the new pod's locks").until(() -> fresh.locks.size() == PARTITIONS);
  }

  @Test
  void lockInTheListener_letsADrainHandEveryPartitionOver() throws Exception {
    Locker old = new Locker(false);
    Lane.waitFor("the old pod's locks").until(() -> old.locks.size() == PARTITIONS);
    Locker fresh = new Locker(false);
    Lane.waitFor("the new pod").until(fresh.pod::isReady);
    old.pod.drain().toCompletableFuture().get();

    Lane.waitFor("the new pod's locks").until(() -> fresh.locks.size() == PARTITIONS);
    assertThat(old.locks).isEmpty();
    assertThat(refusedLocks).hasValue(0);
  }

  /** A running pod that locks a file for each partition, in its loader or else in its listener. */
  private final class Locker implements StateLoader<FileChannel>, ConsumerRebalanceListener {
    final Map<TopicPartition, FileChannel> locks = new ConcurrentHashMap<>();
    final Pod pod;
    private final Future<?> run;
    private volatile boolean isRunning = true;

    Locker(boolean inLoad) {
      pod = inLoad ? new Pod(new PartitionStates<>(lane.group, List.of(topic), this)) : new Pod();
      run = inAThread(() -> poll(inLoad));
      stops.add(this::stop);
    }

    void stop() {
      isRunning = false;
      Lane.waitFor("the pod to close").until(run::isDone);
    }

    private Void poll(boolean inLoad) {
      try (Consumer<String, String> consumer = pod.wrap(new KafkaConsumer<>(settings()))) {
        if (inLoad) {
          consumer.subscribe(List.of(topic));
        } else {
          consumer.subscribe(List.of(topic), this);
        }
        while (isRunning) {
          consumer.poll(Duration.ofMillis(100));
        }
      }
      return null;
    }

    @Override
    public FileChannel load(TopicPartition partition) {
      try {
        FileChannel file = FileChannel.open(volume.resolve(partition.toString()), CREATE, WRITE);
        try {
          file.lock();
        } catch (OverlappingFileLockException e) {
          refusedLocks.incrementAndGet();
          file.close();
          throw e;
        }
        locks.put(partition, file);
        return file;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public void close(TopicPartition partition, FileChannel file) {
      locks.remove(partition);
      try {
        file.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      partitions.forEach(this::load);
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      partitions.forEach(partition -> close(partition, locks.get(partition)));
    }
  }

  private Future<?> start(BalancesService service) {
    Future<?> run =
        inAThread(
            () -> {
              service.run(settings(), topic, database);
              return null;
            });
    stops.add(
        () -> {
          var unused = service.stop(Duration.ZERO);
          Lane.waitFor("the service to stop").until(run::isDone);
        });
    return run;
  }

  private Map<String, Object> settings() {
    Map<String, Object> settings = new HashMap<>(TestBroker.CONNECTION);
    settings.put("group.id", lane.group);
    settings.put("partition.assignment.strategy", ConsistentHashAssignor.class.getName());
    settings.put("enable.auto.commit", false);
    settings.put("ringwise.rebalance.pause", "always");
    settings.put("auto.offset.reset", "earliest");
    settings.put("heartbeat.interval.ms", 300);
    settings.put("key.deserializer", StringDeserializer.class);
    settings.put("value.deserializer", StringDeserializer.class);
    return settings;
  }

  private void payUntil(Producer<String, String> producer, Callable<Boolean> condition) {
    Lane.waitFor("the next step of the rollout")
        .until(
            () -> {
              pay(producer);
              return condition.call();
            });
  }

  private void pay(Producer<String, String> producer) {
    for (int i = 0; i < 20; i++) {
      String account = "account-" + i;
      long amount = 1L + random.nextInt(1_000);
      var unused = producer.send(new ProducerRecord<>(topic, account, Long.toString(amount)));
      expected.merge(account, amount, Long::sum);
    }
    producer.flush();
  }

  private ConsumerRecord<String, String> payment(long offset, long amount) {
    return new ConsumerRecord<>(topic, 0, offset, "alice", Long.toString(amount));
  }

  private long membersWithPartitions() {
    return TestBroker.describe(TestBroker.CONNECTION, lane.group).members().stream()
        .filter(member -> !member.assignment().topicPartitions().isEmpty())
        .count();
  }

  private Map<String, Long> rows() throws SQLException {
    Map<String, Long> balances = new HashMap<>();
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery("SELECT account, balance FROM balances")) {
      while (rows.next()) {
        balances.put(rows.getString(1), rows.getLong(2));
      }
    }
    return balances;
  }

  private static Future<?> inAThread(Callable<Void> task) {
    FutureTask<Void> future = new FutureTask<>(task);
    new Thread(future).start();
    return future;
  }
}
