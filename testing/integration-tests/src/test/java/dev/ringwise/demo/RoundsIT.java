package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.Pod;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.awaitility.core.ConditionTimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What rounds do to applications that have records in hand, as three members join in turn. */
class RoundsIT {
  /** What an application does with each batch. */
  enum Work {
    /** It takes a third longer than a session. */
    SLOW,
    TRANSACTION,
    COMMIT_SYNC,
    /** It commits after an empty poll too. */
    COMMIT_SYNC_AFTER_EVERY_POLL
  }

  enum Peer {
    KAFKAS_DEFAULT,
    NOT_WRAPPED,
    DEFAULT_PAUSE,
    ALWAYS
  }

  /** A failure is an expulsion, an aborted transaction or an exception from a commit. */
  record Outcome(int failures, boolean hasSettled) {}

  private static final Outcome UNHARMED = new Outcome(0, true);
  private static final int SESSION_MILLIS = Soak.IS_ON ? 6_000 : 3_000;

  @Test
  void batchesThatOutlastASession_getNobodyExpelled_byDefault() {
    assertThat(play(Work.SLOW, Peer.DEFAULT_PAUSE)).isEqualTo(UNHARMED);
  }

  @ParameterizedTest
  @EnumSource(names = "SLOW", mode = EnumSource.Mode.EXCLUDE)
  void commitsAndTransactions_neverFail_underAlways(Work work) {
    assertThat(play(work, Peer.ALWAYS)).isEqualTo(UNHARMED);
  }

  @ParameterizedTest
  @EnumSource
  void kafkasDefault_isUnharmed_andAConsumerThatIsNotWrapped_isNot(Work work) {
    Soak.onlyIf(work != Work.COMMIT_SYNC);
    assertThat(play(work, Peer.KAFKAS_DEFAULT)).isEqualTo(UNHARMED);
    assertThat(play(work, Peer.NOT_WRAPPED).failures).isPositive();
  }

  private static Outcome play(Work work, Peer peer) {
    AtomicInteger failures = new AtomicInteger();
    List<Member> members = new ArrayList<>();
    boolean hasSettled = true;
    try (Lane lane = TestBroker.busyLane(6)) {
      try {
        while (members.size() < 3) {
          members.add(new Member(lane, "m" + members.size(), work, peer, failures));
          Lane.waitFor("equal shares, and a batch for each member")
              .atMost(Duration.ofSeconds(peer == Peer.NOT_WRAPPED ? 40 : 120))
              .until(() -> members.stream().allMatch(each -> each.isReading(12 / members.size())));
        }
      } catch (ConditionTimeoutException e) {
        hasSettled = false;
      }
      Outcome outcome = new Outcome(failures.get(), hasSettled);
      System.out.println(work + ", " + peer + ": " + outcome);
      Lane.inParallel(members, Member::close);
      return outcome;
    }
  }

  private static final class Member implements ConsumerRebalanceListener {
    private final Set<TopicPartition> owned = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<Boolean> closing = new CompletableFuture<>();
    private final CompletableFuture<Void> ended;
    private final Work work;
    private final AtomicInteger failures;
    private final Consumer<String, String> consumer;

    /** Null unless the work is a transaction. */
    private final KafkaProducer<String, String> producer;

    private volatile boolean hasHadABatch;

    Member(Lane lane, String name, Work work, Peer peer, AtomicInteger failures) {
      this.work = work;
      this.failures = failures;
      Map<String, Object> settings =
          TestBroker.with(TestBroker.CONNECTION, "group.id", lane.group, "client.id", name);
      settings.put("auto.offset.reset", "earliest");
      settings.put("heartbeat.interval.ms", 200);
      settings.put("enable.auto.commit", work == Work.SLOW);
      if (work == Work.SLOW) {
        settings.put("session.timeout.ms", SESSION_MILLIS);
      }
      if (peer != Peer.KAFKAS_DEFAULT) {
        settings.put("partition.assignment.strategy", ConsistentHashAssignor.class.getName());
      }
      if (peer == Peer.ALWAYS) {
        settings.put("ringwise.rebalance.pause", "always");
      }
      Consumer<String, String> bare =
          new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
      consumer = peer == Peer.DEFAULT_PAUSE || peer == Peer.ALWAYS ? new Pod().wrap(bare) : bare;
      producer =
          work != Work.TRANSACTION
              ? null
              : new KafkaProducer<>(
                  TestBroker.with(TestBroker.CONNECTION, "transactional.id", lane.group + name),
                  new StringSerializer(),
                  new StringSerializer());
      ended = CompletableFuture.runAsync(() -> run(lane), task -> new Thread(task, name).start());
    }

    boolean isReading(int partitions) {
      ended.getNow(null);
      return owned.size() == partitions && hasHadABatch;
    }

    void close() {
      closing.complete(true);
      ended.join();
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      hasHadABatch = false;
      owned.addAll(partitions);
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      partitions.forEach(owned::remove);
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      failures.incrementAndGet();
      onPartitionsRevoked(partitions);
    }

    private void run(Lane lane) {
      try (consumer;
          producer) {
        if (producer != null) {
          producer.initTransactions();
        }
        consumer.subscribe(List.of(lane.topic("a"), lane.topic("b")), this);
        while (!closing.isDone()) {
          ConsumerRecords<String, String> records = consumer.poll(Duration.ofMillis(20));
          hasHadABatch |= !records.isEmpty();
          if (!records.isEmpty() || work == Work.COMMIT_SYNC_AFTER_EVERY_POLL) {
            process(records);
          }
        }
      }
    }

    private void process(ConsumerRecords<String, String> records) {
      try {
        switch (work) {
          case SLOW ->
              closing
                  .copy()
                  .completeOnTimeout(false, SESSION_MILLIS * 4 / 3, TimeUnit.MILLISECONDS)
                  .join();
          case COMMIT_SYNC, COMMIT_SYNC_AFTER_EVERY_POLL -> consumer.commitSync();
          case TRANSACTION -> {
            producer.beginTransaction();
            producer.sendOffsetsToTransaction(records.nextOffsets(), consumer.groupMetadata());
            producer.commitTransaction();
          }
        }
      } catch (RebalanceInProgressException | CommitFailedException e) {
        failures.incrementAndGet();
        if (producer != null) {
          producer.abortTransaction();
        }
      }
    }
  }
}
