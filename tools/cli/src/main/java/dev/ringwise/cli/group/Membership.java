package dev.ringwise.cli.group;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Adds members to a list and takes them out, by count or by name. */
public final class Membership {
  /** The last number in a name, and what stands on each side of it. */
  private static final Pattern NUMBERED = Pattern.compile("(.*?)(\\d+)(\\D*)", Pattern.DOTALL);

  private static final Pattern DIGITS = Pattern.compile("\\d+");

  /** Orders identities as people do, with worker-2 before worker-10. */
  public static final Comparator<MemberSpec> BY_NUMBER =
      Comparator.<MemberSpec, String>comparing(
              member ->
                  DIGITS.matcher(member.identity()).replaceAll(n -> Text.format("%30s", n.group())))
          .thenComparing(MemberSpec::id);

  private Membership() {}

  /** Adds each entry of a list that was split at commas. */
  public static List<MemberSpec> addAll(List<MemberSpec> members, List<String> entries, int limit) {
    List<MemberSpec> result = members;
    for (int i = 0; i < entries.size(); i++) {
      String entry = entries.get(i).trim();
      if (i > 0 && entries.get(i - 1).trim().matches("[^@]*:\\d+") && entry.matches("\\d+(@.*)?")) {
        throw Failure.usage(
            "'"
                + entries.get(i - 1)
                + ","
                + entry
                + "' is ambiguous. Write a weight with a point, as in 1.5, and a number of members first");
      }
      result = add(result, entry, limit);
    }
    return result;
  }

  /**
   * Adds one member, or as many as {@code what} counts. Those continue the last member's numbering
   * and take the racks in turn.
   */
  public static List<MemberSpec> add(List<MemberSpec> members, String what, int limit) {
    List<MemberSpec> result = new ArrayList<>(members);
    int count = countOf(what);
    if ((long) members.size() + Math.max(count, 1) > limit) {
      throw Failure.usage("That makes more than the " + limit + " members allowed");
    }
    Set<String> taken = members.stream().map(MemberSpec::identity).collect(Collectors.toSet());
    String revision = members.isEmpty() ? "" : members.get(members.size() - 1).revision();
    if (count < 0) {
      MemberSpec member = MemberSpec.parse(what, revision);
      if (taken.contains(member.identity())) {
        throw Failure.usage("There is already a member named " + member.identity());
      }
      result.add(inAPodOfItsOwn(member, members));
    }
    List<String> racks = racksOf(members);
    String name = members.isEmpty() ? "worker" : members.get(members.size() - 1).identity();
    while (result.size() < members.size() + count) {
      name = next(name);
      if (!taken.contains(name)) {
        String rack = racks.isEmpty() ? null : racks.get(result.size() % racks.size());
        result.add(inAPodOfItsOwn(new MemberSpec(name, 1, rack, revision), members));
      }
    }
    return result;
  }

  private static MemberSpec inAPodOfItsOwn(MemberSpec added, List<MemberSpec> members) {
    return members.isEmpty() || members.get(0).pod() == null
        ? added
        : new MemberSpec(
            added.id(),
            added.identity(),
            added.weight(),
            added.rack(),
            added.topics(),
            added.id(),
            added.revision());
  }

  /**
   * Removes the members with an identity or in a pod, or as many from the end as {@code what}
   * counts.
   */
  public static List<MemberSpec> remove(List<MemberSpec> members, String what) {
    int count = countOf(what);
    List<MemberSpec> result =
        count >= 0
            ? members.subList(0, Math.max(0, members.size() - count))
            : members.stream()
                .filter(member -> !member.identity().equals(what) && !what.equals(member.pod()))
                .toList();
    if (result.size() == members.size()) {
      throw Failure.usage("There is no member named " + what + " to remove");
    }
    if (result.isEmpty()) {
      throw Failure.usage("Removing " + what + " would leave the group with no members");
    }
    return result;
  }

  public static List<String> racksOf(List<MemberSpec> members) {
    return members.stream().map(MemberSpec::rack).filter(Objects::nonNull).distinct().toList();
  }

  /** Returns -1 for a name. */
  private static int countOf(String what) {
    if (!what.matches("\\d+")) {
      return -1;
    }
    BigInteger count = new BigInteger(what);
    if (count.signum() == 0) {
      throw Failure.usage("A number of members must be at least 1");
    }
    return count.min(BigInteger.valueOf(Integer.MAX_VALUE)).intValue();
  }

  private static String next(String name) {
    Matcher parts = NUMBERED.matcher(name);
    if (!parts.matches()) {
      return name + "-0";
    }
    BigInteger number = new BigInteger(parts.group(2)).add(BigInteger.ONE);
    return parts.group(1)
        + Text.format("%0" + parts.group(2).length() + "d", number)
        + parts.group(3);
  }
}
