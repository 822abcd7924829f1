package dev.ringwise.simulator.shapes;

import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Ways in which people number their members. A pod is a list of the members that start together.
 */
enum Naming {
  FROM_0("worker-%d", 0, 1),
  FROM_1("shop-consumer-%d", 1, 1),
  FROM_5("worker-%d", 5, 1),
  FROM_100("worker%d", 100, 1),
  IN_HUNDREDS("worker-%d00", 1, 1),
  PADDED("worker-%03d", 0, 1),
  IN_HOST_NAME("k8s-app-%d.app.eu-west-1.svc", 0, 1),
  HUGE("worker-99999999999999999999%02d", 0, 1),
  THREADS_FROM_0("app-%d-%d", 0, 2),
  THREADS_FROM_1("app-%d-%d", 1, 2),
  SHARED_IDENTITY("app-%d/%d", 0, 3),
  THREAD_SUFFIX_FROM_1("k8s-app-%d-thread-%d", 2, 3, 1);

  private final String format;
  private final int start;
  final int threads;
  private final int firstThread;

  Naming(String format, int start, int threads) {
    this(format, start, threads, 0);
  }

  Naming(String format, int start, int threads, int firstThread) {
    this.firstThread = firstThread;
    this.format = format;
    this.start = start;
    this.threads = threads;
  }

  /** Returns as many whole pods as make at most this many members. */
  List<List<String>> pods(int members) {
    return IntStream.range(0, members / threads).mapToObj(this::pod).toList();
  }

  List<String> members(int count) {
    return pods(count).stream().flatMap(List::stream).toList();
  }

  /** Returns stable names with no numbers in them. */
  static List<String> words(int count, Random random) {
    return Stream.generate(() -> new String(random.ints(8, 'a', 'z' + 1).toArray(), 0, 8))
        .limit(count)
        .toList();
  }

  private List<String> pod(int index) {
    return IntStream.range(0, threads)
        .mapToObj(t -> String.format(Locale.ROOT, format, start + index, t + firstThread))
        .toList();
  }
}
