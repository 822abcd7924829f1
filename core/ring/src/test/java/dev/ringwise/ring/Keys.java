package dev.ringwise.ring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

final class Keys {
  private Keys() {}

  /** Returns "key-0", "key-1" and so on. */
  static Stream<String> text(int count) {
    return IntStream.range(0, count).mapToObj(i -> "key-" + i);
  }

  static List<byte[]> bytes(int count) {
    return text(count).map(key -> key.getBytes(UTF_8)).toList();
  }

  /** Returns "10.0.0.1:11211" and so on. They are names only: nothing connects to them. */
  static List<String> servers(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> "10.0." + i / 250 + "." + (1 + i % 250) + ":11211")
        .toList();
  }
}
