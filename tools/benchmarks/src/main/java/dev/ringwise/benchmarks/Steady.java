package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.common.Text;
import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Times the assignors and a poll in a way that is steady on a shared machine. Ringwise and its peer
 * take turns, and each is given the least CPU time that its thread needed in any turn. Noise only
 * ever adds time, so the least is the best estimate. It leaves out the collector's threads.
 *
 * <p>Each row has a JVM of its own, so that the compiler is not tuned to an earlier row. Its heap
 * is touched beforehand, because page faults would count as CPU time.
 */
final class Steady {
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
  private static final Duration EACH_ROW = Duration.ofSeconds(Long.getLong("seconds", 15));
  private static final int FEWEST_TURNS = 3;

  /** Some work, and what must be done before each time that it is timed. */
  record Turn(Runnable prepare, Runnable work) {
    long nanos() {
      prepare.run();
      long start = THREADS.getCurrentThreadCpuTime();
      work.run();
      return THREADS.getCurrentThreadCpuTime() - start;
    }
  }

  private Steady() {}

  /** Prints the rows whose names match. */
  static void run(String regex) {
    List<List<?>> table = new ArrayList<>();
    table.add(List.of("work", "peer", "ours, ms", "peer, ms", "ratio"));
    for (String row : rows().stream().filter(Pattern.compile(regex).asPredicate()).toList()) {
      String[] nanos = inANewJvm(row, "-Xms3g", "-Xmx3g", "-XX:+AlwaysPreTouch").split(" ", -1);
      double ours = Long.parseLong(nanos[0]) / 1e6;
      double theirs = Long.parseLong(nanos[1]) / 1e6;
      table.add(
          List.of(
              row,
              peerOf(row),
              Text.format("%.2f", ours),
              Text.format("%.2f", theirs),
              Text.format("%.2f", ours / theirs)));
    }
    Text.table(new PrintWriter(System.out, true, UTF_8), 2, table);
  }

  /** Measures the row that is named, and prints the nanoseconds of Ringwise and of its peer. */
  public static void main(String[] args) {
    String[] words = args[0].split(" ", -1);
    String peer = peerOf(args[0]);
    switch (words[0]) {
      case "classic" -> alternate(peer, who -> classic(words[1], words[2], words[3], who)::nanos);
      case "broker" -> alternate(peer, who -> broker(words[1], words[2], words[3], who)::nanos);
      case "first" ->
          alternate(peer, who -> () -> Long.parseLong(inANewJvm("once " + words[2] + " " + who)));
      case "once" -> System.out.println(classic(words[1], "fresh", "numbered", words[2]).nanos());
      default -> {
        try (Polls polls = new Polls()) {
          Function<Boolean, Turn> turns = words[1].equals("empty") ? polls::empty : polls::full;
          alternate(peer, who -> turns.apply(who.equals(Main.OURS))::nanos);
        }
      }
    }
  }

  private static List<String> rows() {
    List<String> rows = new ArrayList<>();
    for (String names : List.of(" numbered", " words")) {
      for (String shape :
          List.of(
              "12/6/48", "450/10/300", "800/100/400/omit", "600/100/600/racks", "1500/500/2000")) {
        Stream.of(" fresh", " join").forEach(event -> rows.add("classic " + shape + event + names));
      }
      rows.add("classic 450/10/300 backups" + names);
      Stream.of("fresh", "join", "aged")
          .forEach(event -> rows.add("broker 1000/1000/50 " + event + names));
    }
    Stream.of("racks", "onerack")
        .forEach(racks -> rows.add("classic 1000/10/1000/" + racks + " settled numbered"));
    rows.addAll(List.of("first call 12/6/48", "first call 450/10/300", "poll empty", "poll full"));
    return rows;
  }

  private static String peerOf(String row) {
    return row.startsWith("broker")
        ? "range"
        : row.startsWith("poll") ? "bare" : "cooperative-sticky";
  }

  private static void alternate(String peer, Function<String, LongSupplier> turns) {
    LongSupplier ours = turns.apply(Main.OURS);
    LongSupplier theirs = turns.apply(peer);
    long leastOurs = Long.MAX_VALUE;
    long leastTheirs = Long.MAX_VALUE;
    long end = System.nanoTime() + EACH_ROW.toNanos();
    for (int turn = 0; turn < FEWEST_TURNS || System.nanoTime() - end < 0; turn++) {
      leastOurs = Math.min(leastOurs, ours.getAsLong());
      leastTheirs = Math.min(leastTheirs, theirs.getAsLong());
    }
    System.out.println(leastOurs + " " + leastTheirs);
  }

  private static Turn classic(String shape, String event, String names, String who) {
    AssignorBenchmark benchmark = new AssignorBenchmark();
    benchmark.shape = shape;
    benchmark.event = event;
    benchmark.names = names;
    benchmark.who = who;
    benchmark.prepareGroup();
    return new Turn(benchmark::prepareRounds, () -> benchmark.assign(new Allocation()));
  }

  private static Turn broker(String shape, String event, String names, String who) {
    BrokerBenchmark benchmark = new BrokerBenchmark();
    benchmark.shape = shape;
    benchmark.event = event;
    benchmark.names = names;
    benchmark.who = who;
    benchmark.prepareGroup();
    return new Turn(benchmark::prepareCall, () -> benchmark.assign(new Allocation()));
  }

  /** Runs {@link #main}, and returns what it prints. */
  private static String inANewJvm(String row, String... options) {
    List<String> all = new ArrayList<>(List.of(options));
    all.add("-Dseconds=" + EACH_ROW.toSeconds());
    return Jvm.run(all, Steady.class, row);
  }
}
