package dev.ringwise.assignor.wire;

import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The settings that hold for a whole group, whose members may each ask for something else. */
public final class Agreement {
  /** Sticky unless every member asks for the same other policy, since those move more. */
  public final Policy policy;

  /** On if any member asks for it, since a join is wrong without it. */
  public final boolean copartition;

  /** These two change only if every member asks, since the others would undo it when they lead. */
  public final Profile.Balance balance;

  public final Profile.Locality locality;

  /** The fewest that any member asks for, since each member must be ready to keep some. */
  public final int backups;

  /** The most that any member asks for. */
  public final int backupsWanted;

  private final boolean hasOlderMembers;
  private final List<Profile> profiles;

  /** A member whose user data cannot be read has no say, except that it cannot weigh traffic. */
  public Agreement(List<UserData> members) {
    profiles =
        members.stream()
            .filter(data -> data.version > 0)
            .map(data -> data.profile)
            .collect(Collectors.toList());
    policy =
        Stream.of(Policy.values())
            .filter(each -> allAsk(profile -> profile.policy == each))
            .findFirst()
            .orElse(Policy.STICKY);
    IntSummaryStatistics wanted =
        members.stream().mapToInt(data -> data.status.states.backupsWanted).summaryStatistics();
    backupsWanted = Math.max(0, wanted.getMax());
    backups = Math.min(backupsWanted, wanted.getMin());
    hasOlderMembers = members.stream().anyMatch(data -> data.version < 5);
    copartition = anyAsks(profile -> profile.copartition);
    // Lag includes traffic, so members that are split between the two have traffic in common.
    balance =
        members.stream()
            .map(data -> data.profile.balance)
            .min(Comparator.naturalOrder())
            .orElse(Profile.Balance.COUNT);
    locality =
        allAsk(profile -> profile.locality == Profile.Locality.LEADER)
            ? Profile.Locality.LEADER
            : Profile.Locality.REPLICA;
  }

  /** Returns a sentence for each setting on which the members differ. */
  public List<String> disagreements() {
    List<String> found = new ArrayList<>();
    if (anyAsks(profile -> profile.policy != policy)) {
      found.add(disagreement(Settings.POLICY, policy));
    }
    if (anyAsks(profile -> profile.balance != balance)) {
      found.add(disagreement(Settings.BALANCE, balance));
    }
    if (anyAsks(profile -> profile.locality != locality)) {
      found.add(disagreement(Settings.LOCALITY, locality));
    }
    if (anyAsks(profile -> profile.copartition != copartition)) {
      found.add("Members disagree on ringwise.copartition. It is true while any of them says so.");
    }
    if (backups != backupsWanted) {
      found.add(
          hasOlderMembers
              ? "There are no backups, because some members are older than Ringwise 0.5.0."
              : disagreement(Settings.BACKUPS, String.valueOf(backups)));
    }
    return found;
  }

  private boolean allAsk(Predicate<Profile> test) {
    return anyAsks(test) && !anyAsks(test.negate());
  }

  private boolean anyAsks(Predicate<Profile> test) {
    for (Profile profile : profiles) {
      if (test.test(profile)) {
        return true;
      }
    }
    return false;
  }

  private static String disagreement(String setting, Object inForce) {
    return "Members disagree on "
        + setting
        + ". It is "
        + inForce.toString().toLowerCase(Locale.ROOT)
        + " until they all agree.";
  }
}
