package dev.ringwise.demo;

import static org.awaitility.Awaitility.await;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** Undoes things in reverse order, once: on close, or on Ctrl-C if that comes first. */
final class Cleanup implements AutoCloseable {
  private final Deque<AutoCloseable> steps = new ArrayDeque<>();
  private final PrintWriter err;
  private volatile boolean started;

  Cleanup(PrintWriter err) {
    this.err = err;
    Runtime.getRuntime().addShutdownHook(new Thread(this::close, "cleanup"));
  }

  /** Opens something. A Ctrl-C meanwhile waits for it, so that it is not left behind. */
  synchronized <T extends AutoCloseable> T open(Supplier<T> opener) {
    if (started) {
      throw new Failure("Interrupted");
    }
    T opened = opener.get();
    steps.push(opened);
    return opened;
  }

  /** Blocks until Ctrl-C, or until a check throws. */
  void repeatUntilStarted(Runnable check) {
    await()
        .dontCatchUncaughtExceptions()
        .pollInSameThread()
        .forever()
        .until(
            () -> {
              if (!started) {
                check.run();
              }
              return started;
            });
  }

  /**
   * Runs something that returns how many records it lost. If Ctrl-C makes it fail, the error says
   * so.
   */
  void expectNoLoss(LongSupplier run) {
    long lost;
    try {
      lost = run.getAsLong();
    } catch (RuntimeException e) {
      throw started ? new Failure("Interrupted") : e;
    }
    if (lost > 0) {
      throw new Failure(lost + " acknowledged records were never received");
    }
  }

  @Override
  public synchronized void close() {
    started = true;
    while (!steps.isEmpty()) {
      try {
        steps.pop().close();
      } catch (Exception e) {
        err.println("ringwise: could not clean up: " + Text.safe(Failure.causeOf(e)));
      }
    }
  }
}
