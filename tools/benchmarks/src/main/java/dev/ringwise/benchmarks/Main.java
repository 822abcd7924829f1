package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.benchmarks.store.StoreRows;
import dev.ringwise.cli.common.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/** Runs the benchmarks, then prints Ringwise's time over each peer's, and what each allocates. */
public final class Main {
  static final String OURS = "ringwise";

  private Main() {}

  /**
   * Takes JMH's own arguments, such as {@code Lookup -p shape=36/48}; or {@code Steady} or {@code
   * Store}, and a pattern for its rows.
   */
  public static void main(String[] args)
      throws CommandLineOptionException,
          RunnerException,
          IOException,
          ExecutionException,
          InterruptedException {
    if (args.length > 0 && args[0].equals("Steady")) {
      Steady.run(args.length > 1 ? args[1] : "");
      return;
    } else if (args.length > 0 && args[0].equals("Store")) {
      StoreRows.run(args.length > 1 ? args[1] : "");
      return;
    }
    CommandLineOptions options = new CommandLineOptions(args);
    if (options.shouldHelp() || options.shouldList()) {
      org.openjdk.jmh.Main.main(args);
      return;
    }
    Map<String, Map<String, RunResult>> byWork = new LinkedHashMap<>();
    for (RunResult run :
        new Runner(
                new OptionsBuilder()
                    .parent(options)
                    .addProfiler(GCProfiler.class)
                    .shouldFailOnError(true)
                    .build())
            .run()) {
      String who = Objects.toString(run.getParams().getParam("who"), OURS);
      byWork.computeIfAbsent(workOf(run.getParams()), work -> new LinkedHashMap<>()).put(who, run);
    }

    List<List<?>> rows = new ArrayList<>();
    rows.add(List.of("work", "who", "time", "error", "ours / this", "bytes allocated"));
    byWork.forEach(
        (work, runs) -> runs.forEach((who, run) -> rows.add(row(work, who, run, runs.get(OURS)))));
    System.out.println();
    Text.table(new PrintWriter(System.out, true, UTF_8), 2, rows);
  }

  private static List<String> row(
      String work, String who, RunResult run, @Nullable RunResult ours) {
    Result<?> time = run.getPrimaryResult();
    return List.of(
        work,
        who,
        Text.format("%.2f %s", time.getScore(), time.getScoreUnit()),
        Text.format("%.2f", time.getScoreError()),
        ours == null || who.equals(OURS)
            ? ""
            : Text.format("%.2f", ours.getPrimaryResult().getScore() / time.getScore()),
        Text.format("%,.0f", allocation(run)));
  }

  private static double allocation(RunResult run) {
    return run.getSecondaryResults().containsKey("bytes")
        ? score(run, "bytes") / score(run, "calls")
        : score(run, "gc.alloc.rate.norm");
  }

  private static double score(RunResult run, String name) {
    Result<?> result = run.getSecondaryResults().get(name);
    return result == null ? Double.NaN : result.getScore();
  }

  private static String workOf(BenchmarkParams params) {
    StringJoiner work = new StringJoiner(" ");
    work.add(params.getBenchmark().replaceFirst(".*\\.(\\w+)Benchmark", "$1"));
    params.getParamsKeys().stream()
        .filter(key -> !key.equals("who"))
        .forEach(key -> work.add(key + "=" + params.getParam(key)));
    return work.toString();
  }
}
