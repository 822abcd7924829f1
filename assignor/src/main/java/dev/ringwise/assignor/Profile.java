package dev.ringwise.assignor;

import dev.ringwise.placement.Policy;
import dev.ringwise.settings.Settings;
import java.util.regex.Pattern;

/** What a member's settings say about it. */
final class Profile {
  /** Stands for a member that was never configured, or whose user data cannot be read. */
  static final Profile UNKNOWN = new Profile("", false, 1, Policy.STICKY, false);

  /** Empty if unknown. */
  final String identity;

  /** Whether the user chose the identity, so that it can be expected to survive a restart. */
  final boolean stable;

  final double weight;
  final Policy policy;
  final boolean copartition;

  Profile(String identity, boolean stable, double weight, Policy policy, boolean copartition) {
    this.identity = identity;
    this.stable = stable;
    this.weight = weight;
    this.policy = policy;
    this.copartition = copartition;
  }

  static Profile of(Settings settings) {
    String chosen = settings.text(Settings.MEMBER_ID);
    chosen = chosen.isEmpty() ? settings.text("group.instance.id") : chosen;
    String clientId = settings.text("client.id");
    String generated = Pattern.quote("consumer-" + settings.text("group.id") + "-") + "\\d*";
    return new Profile(
        chosen.isEmpty() ? clientId : chosen,
        !chosen.isEmpty() || !(clientId.isEmpty() || clientId.matches(generated)),
        settings.positive(Settings.WEIGHT, 1),
        settings.choice(Settings.POLICY, Policy.STICKY),
        settings.flag(Settings.COPARTITION));
  }
}
