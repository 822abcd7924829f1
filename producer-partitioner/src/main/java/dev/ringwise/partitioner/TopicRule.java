package dev.ringwise.partitioner;

import dev.ringwise.partitioner.hash.OldHash;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What {@code ringwise.adopt}, {@code ringwise.pin} and {@code ringwise.grow} say about one topic.
 */
final class TopicRule {
  static final TopicRule NONE = new TopicRule();

  private static final Pattern ENTRY =
      Pattern.compile("([\\w.-]+)\\s*:\\s*0*([1-9]\\d{0,8})(?:\\s*:\\s*(\\w+))?");

  /** 0 if the topic is not adopted. */
  int adopted;

  OldHash oldHash = OldHash.MURMUR2;

  /** 0 if the topic is not pinned. */
  int pinned;

  List<GrowthStep> steps = List.of();

  /** Keyless records keep off a step's new partitions for so long after its instant. */
  Duration keylessDelay = Duration.ZERO;

  /**
   * The count that the steps have reached. Never falls, so that a clock which is set back sends no
   * key back.
   */
  private volatile int reached;

  /** How many steps are so far past that keyless records may use their partitions. */
  private int stepsOver;

  static Map<String, TopicRule> parse(Settings settings) {
    Map<String, TopicRule> rules = new TreeMap<>();
    Function<String, TopicRule> ruleOf =
        topic -> rules.computeIfAbsent(topic, t -> new TopicRule());
    for (Matcher entry : entries(settings, Settings.ADOPT, "topic:count or topic:count:hash")) {
      TopicRule rule = ruleOf.apply(entry.group(1));
      rule.adopted = Integer.parseInt(entry.group(2));
      rule.oldHash =
          settings.choice(
              Settings.ADOPT,
              Objects.toString(entry.group(3), OldHash.MURMUR2.name()),
              OldHash.class);
    }
    for (Matcher entry : entries(settings, Settings.PIN, "topic:count")) {
      ruleOf.apply(entry.group(1)).pin(entry);
    }
    GrowthStep.byTopic(settings).forEach((topic, steps) -> ruleOf.apply(topic).grow(steps));
    // One wait until the gates may open, and one more for the groups to catch up.
    rules.values().stream()
        .filter(rule -> !rule.steps.isEmpty())
        .forEach(rule -> rule.keylessDelay = GrowthStep.waitOf(settings).multipliedBy(2));
    return rules;
  }

  private void pin(Matcher entry) {
    pinned = Integer.parseInt(entry.group(2));
    if (entry.group(3) != null) {
      throw Settings.invalid(Settings.PIN, entry.group(), "topic:count, with no hash");
    }
    if (pinned < adopted) {
      throw Settings.invalid(
          Settings.PIN, entry.group(), "at least the " + adopted + " of " + Settings.ADOPT);
    }
  }

  private void grow(List<GrowthStep> chain) {
    steps = chain;
    GrowthStep first = chain.get(0);
    GrowthStep last = chain.get(chain.size() - 1);
    if (first.from < adopted) {
      throw Settings.invalid(
          Settings.GROW, first, "a step from at least the " + adopted + " of " + Settings.ADOPT);
    }
    if (last.to > PartitionRing.MAX_PARTITIONS) {
      throw Settings.invalid(
          Settings.GROW, last, "at most " + PartitionRing.MAX_PARTITIONS + " partitions");
    }
    if (pinned != 0 && pinned != last.to) {
      throw Settings.invalid(
          Settings.GROW,
          last,
          "no "
              + Settings.PIN
              + " at "
              + pinned
              + " beside it. Remove the pin: the step itself holds keys in place until its instant");
    }
    // The last step holds keys at that count from then on, as the pin would.
    pinned = 0;
  }

  /** Returns how many of the steps have begun. Reads the clock only while some have not. */
  synchronized int stepsTaken(Clock clock) {
    int taken = 0;
    for (GrowthStep step : steps) {
      if (reached < step.to && clock.millis() < step.at.toEpochMilli()) {
        break;
      }
      reached = Math.max(reached, step.to);
      taken++;
    }
    return taken;
  }

  /** Returns the first step whose new partitions keyless records must still keep off. */
  synchronized Optional<GrowthStep> firstGated(Clock clock) {
    while (stepsOver < steps.size()
        && !clock.instant().isBefore(steps.get(stepsOver).at.plus(keylessDelay))) {
      stepsOver++;
    }
    return steps.stream().skip(stepsOver).findFirst();
  }

  /** Returns whether some thread has seen a step begin that goes beyond this count. */
  boolean isPast(int count) {
    return reached > count;
  }

  /** Returns the keys of the settings that name this topic. */
  List<String> settings() {
    List<String> keys = new ArrayList<>();
    if (adopted > 0) {
      keys.add(Settings.ADOPT);
    }
    if (pinned > 0) {
      keys.add(Settings.PIN);
    }
    if (!steps.isEmpty()) {
      keys.add(Settings.GROW);
    }
    return keys;
  }

  private static List<Matcher> entries(Settings settings, String key, String form) {
    List<Matcher> entries = new ArrayList<>();
    Set<String> topics = new HashSet<>();
    for (String text : settings.list(key)) {
      Matcher entry = ENTRY.matcher(text);
      if (!entry.matches()) {
        throw Settings.invalid(key, text, form + ", with a count of 1 or more");
      }
      if (!topics.add(entry.group(1))) {
        throw Settings.invalid(key, text, "each topic only once");
      }
      entries.add(entry);
    }
    return entries;
  }
}
