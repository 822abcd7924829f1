package dev.ringwise.simulator;

import dev.ringwise.ring.SectorRing;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;

/**
 * Where consumers' names come from. In a format, 1 is the pod's number, 2 the thread's, 3 a word.
 */
enum Naming {
  GENERATED("client.id", "consumer-g-%2$d"),
  ONE_FOR_THE_SERVICE("client.id", "billing"),
  ONE_WITH_DIGITS("client.id", "app-1"),
  THREADS_OF_SPRING("client.id", "name-%2$d"),
  CONNECT_TASKS("client.id", "connector-consumer-sink-%4$d"),
  HOST_NAMES("client.id", "ip-10-0-%5$s"),
  THREADS_OF_HOSTS("client.id", "ip-10-0-%5$s-%2$d"),
  DEPLOYMENT("client.id", "billing-7d9f8b6c5-%3$s"),
  THREADS_OF_A_DEPLOYMENT("client.id", "billing-7d9f8b6c5-%3$s-%2$d"),
  WORDS("ringwise.member.id", "%3$s"),
  NUMBERED("ringwise.member.id", "app-%1$d"),
  NUMBERED_THREADS("client.id", "app-%1$d-%2$d");

  final String key;
  private final String format;

  Naming(String key, String format) {
    this.key = key;
    this.format = format;
  }

  boolean isNumbered() {
    return this == NUMBERED || this == NUMBERED_THREADS;
  }

  /** Returns whether each pod has a name of its own, which it has again after a restart. */
  boolean lasts() {
    return isNumbered() || this == WORDS;
  }

  String of(int pod, int thread, int threads) {
    Random random = new Random(SectorRing.hash(pod, 0));
    String letters = this == WORDS ? "bcdfghjklmnp" : "bcdfghj2456789";
    String word =
        random
            .ints(7, 0, letters.length())
            .mapToObj(i -> letters.substring(i, i + 1))
            .collect(Collectors.joining());
    // Addresses lie close together, as they do in a small subnet.
    String address = (3 + pod / 101) + "-" + (pod * 3 % 101 ^ 1);
    return String.format(
        Locale.ROOT,
        format,
        pod,
        thread + (this == GENERATED ? 1 : 0),
        word,
        pod * threads + thread,
        address);
  }
}
