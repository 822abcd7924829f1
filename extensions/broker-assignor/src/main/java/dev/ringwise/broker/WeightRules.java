package dev.ringwise.broker;

import dev.ringwise.placement.Member;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The setting {@code ringwise.weights}: {@code pattern:weight,...}, where the first match wins. */
final class WeightRules {
  static final WeightRules NONE = new WeightRules(List.of());

  /** A pattern, as the pieces of text between its stars. */
  private record Rule(List<String> pieces, double weight) {
    /** Takes each piece at its first place, so no instance id can make this slow. */
    boolean matches(String id) {
      int last = pieces.size() - 1;
      if (last == 0 || !id.startsWith(pieces.get(0))) {
        return last == 0 && id.equals(pieces.get(0));
      }
      int at = pieces.get(0).length();
      for (String piece : pieces.subList(1, last)) {
        int found = id.indexOf(piece, at);
        if (found < 0) {
          return false;
        }
        at = found + piece.length();
      }
      return id.length() - at >= pieces.get(last).length() && id.endsWith(pieces.get(last));
    }
  }

  private static final Pattern ENTRY = Pattern.compile("([\\w.*-]+)\\s*:\\s*(\\d*\\.?\\d+)");

  private final List<Rule> rules;

  private WeightRules(List<Rule> rules) {
    this.rules = rules;
  }

  static WeightRules parse(Settings settings) {
    List<Rule> rules = new ArrayList<>();
    for (String text : settings.list(Settings.WEIGHTS)) {
      Matcher entry = ENTRY.matcher(text);
      double weight = entry.matches() ? Double.parseDouble(entry.group(2)) : 0;
      if (!Member.isWeight(weight)) {
        throw Settings.invalid(
            Settings.WEIGHTS,
            text,
            "instance-id:weight with a positive weight, where * in the id matches anything");
      }
      rules.add(new Rule(List.of(entry.group(1).split("\\*", -1)), weight));
    }
    return new WeightRules(rules);
  }

  double weightOf(String instanceId) {
    for (Rule rule : rules) {
      if (rule.matches(instanceId)) {
        return rule.weight();
      }
    }
    return 1;
  }
}
