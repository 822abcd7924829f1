package dev.ringwise.cli.simulate;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ProgressTest {
  @Test
  void longSimulation_saysHowFarItIs_everyFewSeconds() {
    StringWriter err = new StringWriter();
    AtomicLong seconds = new AtomicLong();
    Progress progress =
        new Progress(new PrintWriter(err), () -> TimeUnit.SECONDS.toNanos(seconds.get()));
    while (seconds.incrementAndGet() <= 4) {
      progress.advance("roll", 0.25);
    }
    assertThat(err.toString()).hasLineCount(1).contains("75% simulated, now at roll");
  }
}
