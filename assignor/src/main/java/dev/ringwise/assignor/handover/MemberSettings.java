package dev.ringwise.assignor.handover;

import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.StateReport;
import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The settings of a consumer that bear on its hand-overs. Only its assignor is shown them. */
final class MemberSettings {
  static final MemberSettings DEFAULTS = new MemberSettings(Map.of());

  final Map<String, ?> all;
  final String group;
  final boolean isCooperative;
  final boolean isStatic;
  final boolean isCopartitioned;
  final boolean commitsItself;
  final RoundPause.When pause;
  final int backups;

  /** The topics that {@code ringwise.grow} names. The gate and the store check the rest of it. */
  final Set<String> growing;

  final long warmUpMillis;
  final long heartbeatMillis;
  final long sessionMillis;
  final long maxPollMillis;

  MemberSettings(Map<String, ?> configs) {
    Settings settings = new Settings(configs);
    all = configs;
    group = settings.text("group.id");
    isCooperative = Profile.isCooperative(settings);
    isStatic = !settings.text("group.instance.id").isEmpty();
    isCopartitioned = settings.flag(Settings.COPARTITION);
    commitsItself =
        configs.get("enable.auto.commit") == null || settings.flag("enable.auto.commit");
    pause = settings.choice(Settings.REBALANCE_PAUSE, RoundPause.When.SLOW);
    backups = settings.integer(Settings.BACKUPS, 0);
    if (backups < 0 || backups > StateReport.MAX_BACKUPS) {
      throw Settings.invalid(
          Settings.BACKUPS, backups, "a whole number from 0 to " + StateReport.MAX_BACKUPS);
    }
    growing =
        Stream.of(Objects.toString(configs.get(Settings.GROW), "").split("[\\s,\\[]+"))
            .map(step -> step.replaceFirst(":.*", ""))
            .collect(Collectors.toSet());
    warmUpMillis = settings.millis(Settings.WARMUP_TIMEOUT, 0, Duration.ofMinutes(5)).toMillis();
    heartbeatMillis = settings.integer("heartbeat.interval.ms", 3_000);
    sessionMillis = settings.integer("session.timeout.ms", 45_000);
    maxPollMillis = settings.integer("max.poll.interval.ms", 300_000);
  }
}
