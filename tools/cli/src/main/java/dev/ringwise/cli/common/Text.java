package dev.ringwise.cli.common;

import java.io.PrintWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** Formatting for the terminal. */
public final class Text {
  private Text() {}

  /** Spells out every character that a terminal would obey rather than show. */
  public static String safe(String text) {
    int clean = 0;
    while (clean < text.length() && isShown(text.charAt(clean))) {
      clean++;
    }
    if (clean == text.length()) {
      return text;
    }
    StringBuilder safe = new StringBuilder();
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      safe.append(isShown(c) ? String.valueOf(c) : format("\\u%04x", (int) c));
    }
    return safe.toString();
  }

  /** Prints a warning or a remark that is no part of a command's output. */
  public static void warn(PrintWriter err, String message) {
    err.println("ringwise: " + safe(message));
  }

  /** Formats the same way in every locale. */
  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not worth a dependency.
  public static String format(String format, Object... arguments) {
    return String.format(Locale.ROOT, format, arguments);
  }

  /** Formats a fraction from 0 to 1. */
  public static String percent(double fraction) {
    return format("%.1f%%", 100 * fraction);
  }

  /** Prints rows in columns: the first {@code textColumns} flush left, the others flush right. */
  public static void table(PrintWriter out, int textColumns, List<? extends List<?>> rows) {
    List<List<String>> cells =
        rows.stream().map(row -> row.stream().map(cell -> safe(cell.toString())).toList()).toList();
    int[] widths = new int[cells.get(0).size()];
    Arrays.setAll(widths, i -> cells.stream().mapToInt(row -> row.get(i).length()).max().orElse(0));
    for (List<String> row : cells) {
      StringJoiner line = new StringJoiner("  ");
      for (int i = 0; i < widths.length; i++) {
        String padding = " ".repeat(widths[i] - row.get(i).length());
        line.add(i < textColumns ? row.get(i) + padding : padding + row.get(i));
      }
      out.println(line.toString().stripTrailing());
    }
  }

  private static boolean isShown(char c) {
    int type = Character.getType(c);
    return type != Character.CONTROL
        && type != Character.FORMAT
        && type != Character.LINE_SEPARATOR
        && type != Character.PARAGRAPH_SEPARATOR;
  }
}
