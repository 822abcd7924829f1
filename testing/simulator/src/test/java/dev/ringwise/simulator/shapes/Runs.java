package dev.ringwise.simulator.shapes;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;

/** The results of one experiment. It prints them, which is where the figures in docs/ come from. */
final class Runs {
  private final DoubleSummaryStatistics results = new DoubleSummaryStatistics();
  private Object worstCase = "";

  void add(double result, Object where) {
    worstCase = result > results.getMax() ? where : worstCase;
    results.accept(result);
  }

  DoubleSummaryStatistics print(Object... title) {
    System.out.printf(
        Locale.ROOT,
        "%s: mean %.2f, worst %.2f at %s, of %d%n",
        List.of(title),
        results.getAverage(),
        results.getMax(),
        worstCase,
        results.getCount());
    return results;
  }
}
