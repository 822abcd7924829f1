package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.ring.SectorRing;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.apache.kafka.clients.consumer.Consumer;
import org.junit.jupiter.api.Test;

/**
 * Managed states under random changes that do not wait for the group to settle. The simulator has
 * no threads, so only this can find a race. {@code -Dservices=N} runs more, and {@code -Dfrom=N}
 * starts at that seed.
 */
class ManagedFaultsIT {
  private static final int PARTITIONS = 14;
  private static final int CHANGES = 20;
  private static final int AT_A_TIME = 6;

  @Test
  void randomChanges_keepEveryRuleOfTheLoader_andLeaveNothingBehind() {
    long from = Long.getLong("from", 0);
    long end = from + Long.getLong("services", Soak.IS_ON ? 36 : AT_A_TIME);
    for (long seed = from; seed < end; seed += AT_A_TIME) {
      Lane.inParallel(
          LongStream.range(seed, Math.min(end, seed + AT_A_TIME)).boxed().toList(),
          ManagedFaultsIT::play);
    }
  }

  private static void play(long seed) {
    List<String> history = new ArrayList<>();
    try (Lane lane = TestBroker.busyLane(PARTITIONS / 2);
        Service service = new Service(lane, seed)) {
      for (int change = 0; change < CHANGES; change++) {
        history.add(service.change());
        long sent = lane.ledger.acknowledgedCount() + service.random.nextLong(250);
        Lane.waitFor("more records").until(() -> lane.ledger.acknowledgedCount() >= sent);
      }
      service.checkThatItSettles();
    } catch (AssertionError | RuntimeException e) {
      throw new AssertionError("-Dfrom=" + seed + " " + history, e);
    }
  }

  /** The pods of one group. */
  private static final class Service implements AutoCloseable {
    final Random random;

    private final Lane lane;
    private final SharedStore store = new SharedStore();
    private final List<ManagedPod> running = new ArrayList<>();
    private final List<CompletableFuture<Void>> stopping = new ArrayList<>();
    private final Map<String, Object> settings;
    private final int backups;
    private int started;

    Service(Lane lane, long seed) {
      this.lane = lane;
      random = new Random(SectorRing.hash(seed, 0));
      String assignor =
          seed % 4 != 3
              ? "consistent-hash"
              : List.of("uniform", "range", "cooperative-sticky").get((int) (seed / 4 % 3));
      backups = assignor.equals("consistent-hash") ? (int) ((seed + 1) % 3) : 0;
      settings =
          TestBroker.with(
              (assignor.equals("uniform") ? Protocol.CONSUMER : Protocol.CLASSIC)
                  .settings(assignor),
              "max.poll.interval.ms",
              3_000,
              "ringwise.backups",
              backups);
      start();
    }

    /** Begins one change, and returns its name. */
    String change() {
      ManagedPod pod = running.get(random.nextInt(running.size()));
      int kind = random.nextInt(8);
      if (kind < 2 && running.size() > 1) {
        running.remove(pod);
        stopping.add(
            pod.pod
                .drain(Duration.ofSeconds(kind == 0 ? 60 : 0))
                .toCompletableFuture()
                .thenRunAsync(pod::close, task -> new Thread(task).start()));
        return kind == 0 ? "drain" : "stop";
      } else if (kind == 2) {
        if (pod.threads() > 1) {
          pod.closeAThread();
          return "-thread";
        }
        pod.addThread();
        return "+thread";
      } else if (kind == 3) {
        AtomicBoolean hasStalled = new AtomicBoolean();
        pod.beforePoll =
            consumer -> {
              if (!hasStalled.getAndSet(true)) {
                stallUntilExpelled(consumer);
              }
            };
        return "stall";
      } else if (kind == 4) {
        store.gate = CompletableFuture.failedFuture(new IOException("the store is down"));
        return "failing loads";
      } else if (kind == 5 || running.size() == 5) {
        store.gate =
            new CompletableFuture<Boolean>()
                .completeOnTimeout(true, random.nextInt(3_000), TimeUnit.MILLISECONDS);
        return "slow loads";
      }
      start();
      return "start";
    }

    void checkThatItSettles() {
      store.gate = CompletableFuture.completedFuture(true);
      stopping.forEach(CompletableFuture::join);
      int states = PARTITIONS * Math.min(1 + backups, running.size());
      Lane.waitFor("a state for each partition and each backup, and no more")
          .during(Duration.ofSeconds(2))
          .untilAsserted(
              () -> {
                assertThat(running).allMatch(each -> each.pod.hasJoined() && each.pod.isReady());
                assertThat(store.open).hasSize(states);
              });
      assertThat(lane.drain()).isZero();
    }

    @Override
    public void close() {
      running.forEach(ManagedPod::close);
      stopping.forEach(CompletableFuture::join);
      store.checkThatAllHasEnded();
    }

    /**
     * A consumer that does not know of its expulsion can still return records, and would then write
     * beside the new owner. Transactions prevent that in a real service, and the pause does here.
     */
    private void stallUntilExpelled(Consumer<?, ?> consumer) {
      consumer.pause(consumer.assignment());
      String id = consumer.groupMetadata().memberId();
      Lane.waitFor("the expulsion")
          .pollInterval(Duration.ofMillis(500))
          .ignoreExceptions()
          .until(
              () ->
                  TestBroker.describe(TestBroker.CONNECTION, lane.group).members().stream()
                      .noneMatch(member -> member.consumerId().equals(id)));
    }

    private void start() {
      running.add(new ManagedPod(lane, store, "pod-" + started++, settings).addThread());
    }
  }
}
