package dev.ringwise.placement.problem;

import java.util.Arrays;

/** A name read as text with numbers in it: {@code app-3-0} has the form {@code app-#-#}. */
public final class Identity implements Comparable<Identity> {
  /** A longer run of digits would overflow a long, so its head counts as text. */
  private static final int MAX_DIGITS = 18;

  public final String name;
  public final String form;
  public final long[] numbers;

  public Identity(String name) {
    this.name = name;
    char[] text = name.toCharArray();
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
        found[count++] = Long.parseLong(name, at, end, 10);
        text[length++] = '#';
        at = end;
      }
    }
    form = new String(text, 0, length);
    numbers = Arrays.copyOf(found, count);
  }

  public boolean hasFormOf(Identity other) {
    return numbers.length == other.numbers.length && form.equals(other.form);
  }

  /** Orders names as people do: {@code app-2} comes before {@code app-10}. */
  @Override
  public int compareTo(Identity other) {
    int order = form.compareTo(other.form);
    if (order == 0) {
      order = Arrays.compare(numbers, other.numbers);
    }
    return order != 0 ? order : name.compareTo(other.name);
  }
}
