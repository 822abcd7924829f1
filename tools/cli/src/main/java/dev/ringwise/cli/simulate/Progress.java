package dev.ringwise.cli.simulate;

import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.function.LongSupplier;

/** Says how far a simulation has come, every few seconds. A short one says nothing. */
final class Progress {
  private static final Duration EVERY = Duration.ofSeconds(3);

  private final PrintWriter err;
  private final LongSupplier nanos;
  private long saidAt;
  private double done;

  Progress(PrintWriter err, LongSupplier nanos) {
    this.err = err;
    this.nanos = nanos;
    saidAt = nanos.getAsLong();
  }

  void advance(String event, double fraction) {
    done += fraction;
    if (nanos.getAsLong() - saidAt >= EVERY.toNanos()) {
      saidAt = nanos.getAsLong();
      Text.warn(err, Text.format("%.0f%% simulated, now at %s", 100 * done, event));
    }
  }
}
