package dev.ringwise.settings;

import static dev.ringwise.settings.Settings.ADOPT;
import static dev.ringwise.settings.Settings.BALANCE;
import static dev.ringwise.settings.Settings.COPARTITION;
import static dev.ringwise.settings.Settings.GROW;
import static dev.ringwise.settings.Settings.GROW_WAIT;
import static dev.ringwise.settings.Settings.LAYOUT;
import static dev.ringwise.settings.Settings.LOCALITY;
import static dev.ringwise.settings.Settings.MEMBER_ID;
import static dev.ringwise.settings.Settings.PIN;
import static dev.ringwise.settings.Settings.POLICY;
import static dev.ringwise.settings.Settings.REVISION;
import static dev.ringwise.settings.Settings.STATE_DIR;
import static dev.ringwise.settings.Settings.TRAFFIC_COST;
import static dev.ringwise.settings.Settings.TRAFFIC_WINDOW;
import static dev.ringwise.settings.Settings.WEIGHT;
import static dev.ringwise.settings.Settings.WEIGHTS;

import java.util.List;
import java.util.Locale;

/** The places where a setting can be given, and the keys that each of them reads. */
public enum Client {
  PRODUCER(LAYOUT, ADOPT, PIN, GROW, GROW_WAIT),
  CONSUMER(
      MEMBER_ID,
      POLICY,
      WEIGHT,
      COPARTITION,
      STATE_DIR,
      REVISION,
      LOCALITY,
      BALANCE,
      TRAFFIC_WINDOW,
      TRAFFIC_COST,
      Settings.WARMUP_TIMEOUT,
      Settings.BACKUPS,
      Settings.REBALANCE_PAUSE,
      LAYOUT,
      GROW,
      GROW_WAIT),
  BROKER(WEIGHTS);

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  final List<String> keys;

  Client(String... keys) {
    this.keys = List.of(keys);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
