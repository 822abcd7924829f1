package dev.ringwise.cli;

import dev.ringwise.placement.Member;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One member of a simulated or a live group.
 *
 * @param id unique in the group, which an identity need not be
 * @param topics its subscription, where empty means all of the group's topics
 */
record MemberSpec(
    String id, String identity, double weight, @Nullable String rack, List<String> topics) {
  private static final Pattern FORM = Pattern.compile("([^:@]+)(?::([^:@]+))?(?:@([^:@]+))?");

  /** Reads {@code name[:weight][@rack]}. */
  static MemberSpec parse(String text) {
    Matcher parts = FORM.matcher(text.trim());
    if (!parts.matches()) {
      throw Failure.usage("Expected a member as name[:weight][@rack], not '" + text + "'");
    }
    String name = parts.group(1);
    double weight = parts.group(2) == null ? 1 : weight(name, parts.group(2));
    return new MemberSpec(name, name, weight, parts.group(3), List.of());
  }

  static double weight(String member, String text) {
    double weight = text.matches("\\d*\\.?\\d+") ? Double.parseDouble(text) : 0;
    if (!Member.isWeight(weight)) {
      throw Failure.usage(
          "The weight of " + member + " must be a positive number, not '" + text + "'");
    }
    return weight;
  }
}
