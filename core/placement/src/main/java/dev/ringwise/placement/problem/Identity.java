package dev.ringwise.placement.problem;

import java.util.Arrays;
import java.util.regex.Pattern;

/**
 * A name read as text with numbers in it: {@code app-3-0} has the pattern {@code app-#-#}. The
 * numbers in an IP address do not count pods, so {@code ip-10-0-3-17} has the pattern {@code ip-@}
 * and no numbers.
 */
public final class Identity implements Comparable<Identity> {
  /** A longer run of digits would overflow a long, so its head counts as text. */
  private static final int MAX_DIGITS = 18;

  /**
   * Matches a private IP address, or any address after the prefixes of Amazon's host names. Four
   * other numbers could be a version, as in app-1-2-3-0.
   */
  private static final Pattern ADDRESS =
      Pattern.compile(
          "(?<!\\d)(10|100|172|192|(?<=ip-|ec2-)\\d{1,3})([-.])\\d{1,3}\\2\\d{1,3}\\2\\d{1,3}(?!\\d)");

  public final String name;
  public final String pattern;
  public final long[] numbers;

  public Identity(String name) {
    this.name = name;
    int digits = 0;
    for (int i = 0; i < name.length(); i++) {
      digits += Character.isDigit(name.charAt(i)) ? 1 : 0;
    }
    String plain = digits < 5 ? name : ADDRESS.matcher(name).replaceAll("@");
    char[] text = plain.toCharArray();
    long[] found = new long[(text.length + 1) / 2];
    int length = 0;
    int count = 0;
    for (int at = 0; at < text.length; ) {
      int end = at;
      while (end < text.length && text[end] >= '0' && text[end] <= '9') {
        end++;
      }
      if (end == at || end - at > MAX_DIGITS) {
        text[length++] = text[at++];
      } else {
        found[count++] = Long.parseLong(plain, at, end, 10);
        text[length++] = '#';
        at = end;
      }
    }
    pattern = new String(text, 0, length);
    numbers = Arrays.copyOf(found, count);
  }

  public boolean hasPatternOf(Identity other) {
    return numbers.length == other.numbers.length && pattern.equals(other.pattern);
  }

  /** Orders names as people do: {@code app-2} comes before {@code app-10}. */
  @Override
  public int compareTo(Identity other) {
    int order = pattern.compareTo(other.pattern);
    if (order == 0) {
      order = Arrays.compare(numbers, other.numbers);
    }
    return order != 0 ? order : name.compareTo(other.name);
  }
}
