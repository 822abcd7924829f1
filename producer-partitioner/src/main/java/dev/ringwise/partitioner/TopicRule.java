package dev.ringwise.partitioner;

import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.KafkaException;

/** What {@code ringwise.adopt} and {@code ringwise.pin} say about one topic. 0 means not set. */
final class TopicRule {
  static final TopicRule NONE = new TopicRule(0, OldHash.MURMUR2, 0);

  private static final Pattern ENTRY =
      Pattern.compile("([\\w.-]+)\\s*:\\s*0*([1-9]\\d{0,8})(?:\\s*:\\s*(\\w+))?");

  private final int adopted;
  private final OldHash oldHash;
  private final int pinned;

  private TopicRule(int adopted, OldHash oldHash, int pinned) {
    this.adopted = adopted;
    this.oldHash = oldHash;
    this.pinned = pinned;
  }

  static Map<String, TopicRule> parse(Settings settings) {
    Map<String, TopicRule> rules = new HashMap<>();
    for (Matcher entry : entries(settings, Settings.ADOPT, "topic:count or topic:count:hash")) {
      String name = Objects.toString(entry.group(3), OldHash.MURMUR2.name());
      OldHash hash = settings.choice(Settings.ADOPT, name, OldHash.class);
      rules.put(entry.group(1), new TopicRule(Integer.parseInt(entry.group(2)), hash, 0));
    }
    for (Matcher entry : entries(settings, Settings.PIN, "topic:count")) {
      TopicRule rule = rules.getOrDefault(entry.group(1), NONE);
      int pinned = Integer.parseInt(entry.group(2));
      if (entry.group(3) != null) {
        throw Settings.invalid(Settings.PIN, entry.group(), "topic:count, with no hash");
      }
      if (pinned < rule.adopted) {
        throw Settings.invalid(
            Settings.PIN, entry.group(), "at least the " + rule.adopted + " of " + Settings.ADOPT);
      }
      rules.put(entry.group(1), new TopicRule(rule.adopted, rule.oldHash, pinned));
    }
    return rules;
  }

  /**
   * Refuses a topic that is too small for the rule. Kafka throws a plain {@link KafkaException}
   * straight from {@code send}, so even a caller that ignores its futures will see it.
   */
  void check(String topic, int partitions) {
    if (partitions == 0) {
      throw new KafkaException("No partitions are known for topic " + topic);
    }
    if (partitions < Math.max(adopted, pinned)) {
      throw new KafkaException(
          String.format(
              Locale.ROOT,
              "%s gives topic %s %d partitions, but it has only %d",
              adopted > partitions ? Settings.ADOPT : Settings.PIN,
              topic,
              adopted > partitions ? adopted : pinned,
              partitions));
    }
  }

  /** The ring only says which keys leave for partitions added since adoption. The rest stay put. */
  int partition(String topic, byte[] key, int partitions, RingCache rings) {
    int used = pinned == 0 ? partitions : pinned;
    if (used > adopted) {
      if (used > PartitionRing.MAX_PARTITIONS) {
        throw tooLarge(topic, used);
      }
      int partition = rings.get(used).partitionFor(key);
      if (partition >= adopted) {
        return partition;
      }
    }
    return oldHash.partition(key, adopted);
  }

  private static KafkaException tooLarge(String topic, int partitions) {
    return new KafkaException(
        String.format(
            Locale.ROOT,
            "Topic %s has %d partitions, and Ringwise spreads keys over at most %d. Set %s.",
            topic,
            partitions,
            PartitionRing.MAX_PARTITIONS,
            Settings.PIN));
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
