package dev.ringwise.cli.simulate;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.group.MemberSpec;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Replaces pods by ones with new names, as a Kubernetes Deployment does. */
final class Deployment {
  private static final Pattern FORM =
      Pattern.compile("deploy(?::(\\d{1,4}%?)(?::(\\d{1,4}%?))?)?", Pattern.CASE_INSENSITIVE);

  private Deployment() {}

  static boolean isNamedBy(String event) {
    return event.regionMatches(true, 0, "deploy", 0, "deploy".length());
  }

  /**
   * Returns the group after each pod has come or gone. New pods join one by one, however many are
   * starting, and an old pod stops as soon as one has. So the surge matters only in allowing a
   * start.
   */
  static List<List<MemberSpec>> stages(String event, List<MemberSpec> pods, Random random) {
    Matcher parts = FORM.matcher(event);
    if (!parts.matches()) {
      throw Failure.usage(
          "Expected deploy[:SURGE[:UNAVAILABLE]], as in deploy:1:0 or deploy:25%:25%, not '"
              + event
              + "'");
    }
    int size = pods.size();
    int surge = (int) Math.ceil(amount(Objects.toString(parts.group(1), "1"), size));
    int unavailable = (int) amount(Objects.toString(parts.group(2), "0"), size);
    if (surge + unavailable == 0) {
      throw Failure.usage(event + " cannot begin: it allows no more pods and no fewer");
    }
    String revision = word(random);
    Deque<MemberSpec> old = new ArrayDeque<>(pods);
    List<MemberSpec> present = new ArrayList<>(pods);
    // The first stage changes nothing. It stands for the time that has passed since the last event.
    List<List<MemberSpec>> stages = new ArrayList<>(List.of(pods));
    for (int started = 0; started < size || !old.isEmpty(); ) {
      while (!old.isEmpty() && present.size() > size - unavailable) {
        present.remove(old.remove());
        stages.add(List.copyOf(present));
      }
      if (started < size) {
        MemberSpec like = pods.get(started++);
        present.add(
            new MemberSpec(
                "pod-" + revision + "-" + word(random),
                like.weight(),
                like.rack(),
                like.revision().isEmpty() ? "" : revision));
        stages.add(List.copyOf(present));
      }
    }
    return stages;
  }

  private static double amount(String text, int pods) {
    return text.endsWith("%")
        ? Integer.parseInt(text.replace("%", "")) * pods / 100.0
        : Integer.parseInt(text);
  }

  private static String word(Random random) {
    return new String(random.ints(5, 'a', 'z' + 1).toArray(), 0, 5);
  }
}
