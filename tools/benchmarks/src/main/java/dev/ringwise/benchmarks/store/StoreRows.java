package dev.ringwise.benchmarks.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.benchmarks.Jvm;
import dev.ringwise.cli.common.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;

/** Runs the store's benchmarks, and prints each figure beside what it is compared with. */
public final class StoreRows {
  private static final List<String> ROWS =
      List.of("rate", "many-keys", "delay", "load", "catch-up", "growth");

  private final Broker broker;
  private final List<List<?>> table = new ArrayList<>();
  private final Set<Input> written = EnumSet.noneOf(Input.class);
  private final Set<String> groupsWithState = new HashSet<>();

  private StoreRows(Broker broker) {
    this.broker = broker;
    table.add(List.of("row", "figure", "beside", "ours", "that", "ratio"));
  }

  /** Prints the rows whose names match. */
  public static void run(String regex)
      throws IOException, ExecutionException, InterruptedException {
    List<String> rows = ROWS.stream().filter(Pattern.compile(regex).asPredicate()).toList();
    if (rows.isEmpty()) {
      throw new IllegalArgumentException(regex + " matches none of the rows " + ROWS);
    }
    try (Broker broker = new Broker()) {
      StoreRows run = new StoreRows(broker);
      try {
        for (String row : rows) {
          System.err.println("Measuring " + row + " ...");
          run.measure(row);
        }
      } finally {
        Text.table(new PrintWriter(System.out, true, UTF_8), 3, run.table);
      }
    }
  }

  private void measure(String row) throws ExecutionException, InterruptedException {
    switch (row) {
      case "rate" -> rate(row, Input.FEW_KEYS, broker.near);
      case "many-keys" -> rate(row, Input.MANY_KEYS, broker.near);
      case "delay" -> rate(row, Input.FEW_KEYS, broker.far);
      case "load" -> {
        write(Input.EMPTY);
        double[] ours = onState("load", Trial.OURS, Input.TO_LOAD);
        double[] peer = onState("load", Trial.PEER, Input.TO_LOAD);
        add(row, "until ready, ms", Trial.PEER, ours[0], peer[0]);
        add(row, "less an empty start, ms", Trial.PEER, ours[1], peer[1]);
        add(row, "heap for a key, bytes", Trial.PEER, ours[2], peer[2]);
      }
      case "catch-up" -> {
        double[] ours = onState(row, Trial.OURS, Input.TO_LOAD);
        add(row, "median, ms", "the large load", ours[0], ours[2]);
        add(row, "longest, ms", "the large load", ours[1], ours[2]);
      }
      default -> {
        double[] ours = onState(row, Trial.OURS, Input.TO_GROW);
        add(row, "longest wait of a key that stays, ms", "a second", ours[0], 1_000);
        add(row, "fence to flow, ms", "writing what moves", ours[1], ours[2]);
      }
    }
  }

  private void rate(String row, Input input, String bootstrap)
      throws ExecutionException, InterruptedException {
    write(input);
    double[] ours = trial("count", Trial.OURS, input, bootstrap, Trial.OURS + "-" + row);
    double[] peer = trial("count", Trial.PEER, input, bootstrap, Trial.PEER + "-" + row);
    add(row, "records a second", Trial.PEER, ours[0], peer[0]);
    add(row, "CPU for a record, ns", Trial.PEER, ours[1], peer[1]);
  }

  /** Runs a trial in a group that has counted the input already, in an earlier JVM. */
  private double[] onState(String kind, String who, Input input)
      throws ExecutionException, InterruptedException {
    write(input);
    String group = who + "-" + input;
    if (groupsWithState.add(group)) {
      trial("count", who, input, broker.near, group);
    }
    return trial(kind, who, input, broker.near, group);
  }

  private void write(Input input) throws ExecutionException, InterruptedException {
    if (written.add(input)) {
      input.write(broker.near);
    }
  }

  /** A trial gets this JVM's options too, such as those for another collector or a profiler. */
  private static double[] trial(
      String kind, String who, Input input, String bootstrap, String group) {
    List<String> options = new ArrayList<>(List.of("-Xms2g", "-Xmx2g", "-XX:+AlwaysPreTouch"));
    options.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    String figures = Jvm.run(options, Trial.class, kind, who, input.name(), bootstrap, group);
    return Arrays.stream(figures.split(" ", -1)).mapToDouble(Double::parseDouble).toArray();
  }

  private void add(String row, String figure, String beside, double ours, double that) {
    table.add(
        List.of(
            row,
            figure,
            beside,
            Text.format("%,.0f", ours),
            Text.format("%,.0f", that),
            Text.format("%.2f", ours / that)));
  }
}
