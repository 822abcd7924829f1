package dev.ringwise.assignor.wire;

import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Settings;
import java.util.regex.Pattern;

/** What a member's settings say about it. */
public final class Profile {
  /** The values of {@code ringwise.balance}. Each weighs more than the one before. */
  public enum Balance {
    COUNT,
    TRAFFIC,
    LAG
  }

  /** The values of {@code ringwise.locality}. */
  public enum Locality {
    REPLICA,
    LEADER
  }

  /** Stands for a member that was never configured, or whose user data cannot be read. */
  public static final Profile UNKNOWN =
      new Profile("", false, 1, Policy.STICKY, false, Balance.COUNT, Locality.REPLICA);

  /** Empty if unknown. */
  public final String identity;

  /** Whether the user chose the identity, so that it can be expected to survive a restart. */
  public final boolean stable;

  public final double weight;
  public final Policy policy;
  public final boolean copartition;
  public final Balance balance;
  public final Locality locality;

  public Profile(
      String identity,
      boolean stable,
      double weight,
      Policy policy,
      boolean copartition,
      Balance balance,
      Locality locality) {
    this.identity = identity;
    this.stable = stable;
    this.weight = weight;
    this.policy = policy;
    this.copartition = copartition;
    this.balance = balance;
    this.locality = locality;
  }

  /**
   * Returns whether a consumer keeps its partitions while it rejoins: all its assignors must agree.
   */
  public static boolean isCooperative(Settings settings) {
    return settings.list("partition.assignment.strategy").stream()
        .allMatch(
            name ->
                name.endsWith(".ConsistentHashAssignor")
                    || name.endsWith(".CooperativeStickyAssignor"));
  }

  public static Profile of(Settings settings) {
    String chosen = settings.text(Settings.MEMBER_ID);
    chosen = chosen.isEmpty() ? settings.text("group.instance.id") : chosen;
    String clientId = settings.text("client.id");
    String generated = Pattern.quote("consumer-" + settings.text("group.id") + "-") + "\\d*";
    Policy policy = settings.choice(Settings.POLICY, Policy.STICKY);
    Balance balance = settings.choice(Settings.BALANCE, Balance.COUNT);
    if (policy != Policy.STICKY && balance != Balance.COUNT) {
      throw Settings.invalid(
          Settings.BALANCE,
          settings.text(Settings.BALANCE),
          "count under "
              + Settings.POLICY
              + "="
              + settings.text(Settings.POLICY)
              + ", which does not depend on traffic");
    }
    return new Profile(
        chosen.isEmpty() ? clientId : chosen,
        !chosen.isEmpty() || !(clientId.isEmpty() || clientId.matches(generated)),
        settings.positive(Settings.WEIGHT, 1),
        policy,
        settings.flag(Settings.COPARTITION),
        balance,
        settings.choice(Settings.LOCALITY, Locality.REPLICA));
  }
}
