package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.common.Text;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;

/**
 * Times the assignors and a poll in a way that is steady on a shared machine. Ringwise and its peer
 * take turns in one JVM, and each is given the least CPU time that its thread needed in any turn.
 * Noise only ever adds time, so the least is the best estimate. It leaves out the collector's
 * threads.
 */
final class Steady {
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
  private static final Duration EACH_ROW = Duration.ofSeconds(Long.getLong("seconds", 15));
  private static final int FEWEST_TURNS = 3;
  private static final int NEW_JVMS = 7;

  /** Some work, and what must be done before each time that it is timed. */
  record Turn(Runnable prepare, Runnable work) {
    long nanos() {
      prepare.run();
      long start = THREADS.getCurrentThreadCpuTime();
      work.run();
      return THREADS.getCurrentThreadCpuTime() - start;
    }
  }

  private final Pattern wanted;
  private final List<List<?>> rows = new ArrayList<>();

  private Steady(String regex) {
    wanted = Pattern.compile(regex);
    rows.add(List.of("work", "peer", "ours, ms", "peer, ms", "ratio"));
  }

  /** Prints the time of one first call, for the shape and the assignor that are given. */
  public static void main(String[] args) {
    System.out.println(classic(args[0], "fresh", "numbered", args[1]).nanos());
  }

  /** Prints the rows whose names match. */
  static void run(String regex) {
    Steady steady = new Steady(regex);
    steady.measureAll();
    Text.table(new PrintWriter(System.out, true, UTF_8), 2, steady.rows);
  }

  private void measureAll() {
    for (String names : List.of("numbered", "words")) {
      for (String event : List.of("fresh", "join")) {
        for (String shape :
            List.of(
                "12/6/48",
                "450/10/300",
                "800/100/400/omit",
                "600/100/600/racks",
                "1500/500/2000")) {
          alternate(
              String.join(" ", "classic", shape, event, names),
              "cooperative-sticky",
              who -> classic(shape, event, names, who));
        }
      }
      alternate(
          "classic 450/10/300 backups " + names,
          "cooperative-sticky",
          who -> classic("450/10/300", "backups", names, who));
      for (String event : List.of("fresh", "join", "aged")) {
        alternate(
            "broker 1000/1000/50 " + event + " " + names,
            "range",
            who -> broker(event, names, who));
      }
    }
    for (String shape : List.of("12/6/48", "450/10/300")) {
      if (wanted.matcher("first call " + shape).find()) {
        addRow(
            "first call " + shape,
            "cooperative-sticky",
            NEW_JVMS,
            () -> inANewJvm(shape, Main.OURS),
            () -> inANewJvm(shape, "cooperative-sticky"));
      }
    }
    if (wanted.matcher("poll").find()) {
      try (Polls polls = new Polls()) {
        alternate("poll, 1,000 empty ones", "bare", who -> polls.empty(who.equals(Main.OURS)));
        alternate("poll, 50,000 records", "bare", who -> polls.full(who.equals(Main.OURS)));
      }
    }
  }

  private void alternate(String work, String peer, Function<String, Turn> turns) {
    if (wanted.matcher(work).find()) {
      addRow(work, peer, FEWEST_TURNS, turns.apply(Main.OURS)::nanos, turns.apply(peer)::nanos);
    }
  }

  private void addRow(
      String work, String peer, int fewestTurns, LongSupplier ours, LongSupplier theirs) {
    long leastOurs = Long.MAX_VALUE;
    long leastTheirs = Long.MAX_VALUE;
    long end = System.nanoTime() + EACH_ROW.toNanos();
    for (int turn = 0; turn < fewestTurns || System.nanoTime() - end < 0; turn++) {
      leastOurs = Math.min(leastOurs, ours.getAsLong());
      leastTheirs = Math.min(leastTheirs, theirs.getAsLong());
    }
    rows.add(
        List.of(
            work,
            peer,
            Text.format("%.2f", leastOurs / 1e6),
            Text.format("%.2f", leastTheirs / 1e6),
            Text.format("%.2f", (double) leastOurs / leastTheirs)));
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

  private static Turn broker(String event, String names, String who) {
    BrokerBenchmark benchmark = new BrokerBenchmark();
    benchmark.shape = "1000/1000/50";
    benchmark.event = event;
    benchmark.names = names;
    benchmark.who = who;
    benchmark.prepareGroup();
    return new Turn(benchmark::prepareCall, () -> benchmark.assign(new Allocation()));
  }

  private static long inANewJvm(String shape, String who) {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    try (BufferedReader out =
        new ProcessBuilder(
                java,
                "-cp",
                System.getProperty("java.class.path"),
                Steady.class.getName(),
                shape,
                who)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start()
            .inputReader(UTF_8)) {
      return Long.parseLong(out.readLine());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
