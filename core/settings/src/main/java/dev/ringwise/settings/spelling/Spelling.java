package dev.ringwise.settings.spelling;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Locale;
import java.util.stream.IntStream;

/** Finds what a mistyped name was meant to be. */
public final class Spelling {
  private Spelling() {}

  /** Returns the candidate with the fewest edits from a name, ignoring case and punctuation. */
  public static String nearest(String name, Collection<String> candidates) {
    return Collections.min(
        candidates, Comparator.comparingInt(each -> edits(bare(each), bare(name))));
  }

  /**
   * Returns whether two names differ only in case, punctuation, a slip or two of the fingers, or a
   * prefix such as {@code prod.}.
   */
  public static boolean isNear(String a, String b) {
    String shorter = a.length() <= b.length() ? a : b;
    String longer = a.length() <= b.length() ? b : a;
    int allowed = Math.min(2, longer.length() / 4);
    return edits(bare(a), bare(b)) <= allowed || dotted(longer).endsWith("." + dotted(shorter));
  }

  /** Returns a name's letters and digits, in lower case. */
  public static String bare(String name) {
    return dotted(name).replace(".", "");
  }

  private static String dotted(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", ".");
  }

  /** Counts letters added, dropped or changed, and neighbours swapped. */
  private static int edits(String a, String b) {
    int[] twoBack = {};
    int[] last = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 1; i <= a.length(); i++) {
      int[] row = new int[last.length];
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int changed = last[j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        row[j] = Math.min(changed, Math.min(last[j], row[j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          row[j] = Math.min(row[j], twoBack[j - 2] + 1);
        }
      }
      twoBack = last;
      last = row;
    }
    return last[b.length()];
  }
}
