package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;

/** Keeps what is logged while it is open, and passes it on. */
final class CapturedLog implements AutoCloseable {
  private final PrintStream real = System.err;
  private final ByteArrayOutputStream kept = new ByteArrayOutputStream();

  CapturedLog() {
    System.setErr(new PrintStream(kept, true, UTF_8));
  }

  String text() {
    return kept.toString(UTF_8);
  }

  void await(String... texts) {
    Lane.waitFor("the log").untilAsserted(() -> assertThat(text()).contains(texts));
  }

  @Override
  public void close() {
    System.setErr(real);
    real.print(text());
  }
}
