package dev.ringwise.assignor.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ThreadsTest {
  private final Threads workers = new Threads();

  @Test
  void timers_shareOneThread_whichEndsOnceTheyAreCancelled() {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    List<Runnable> cancels =
        Stream.generate(() -> workers.after(3_600_000, () -> {})).limit(100).toList();
    List<Thread> started =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> !before.contains(thread) && thread.getName().equals("ringwise-pod"))
            .toList();
    assertThat(started).hasSize(1);

    cancels.forEach(Runnable::run);
    workers.rest(60_000);
    assertThat(started).noneMatch(Thread::isAlive);
  }

  @Test
  void timerWhoseTaskBlocks_holdsUpNoOther() throws Exception {
    CompletableFuture<Boolean> later = new CompletableFuture<>();
    CompletableFuture<Boolean> earlier = new CompletableFuture<>();
    workers.after(0, () -> earlier.complete(later.join()));
    workers.after(1, () -> later.complete(true));

    assertThat(earlier.get(60, TimeUnit.SECONDS)).isTrue();
  }
}
