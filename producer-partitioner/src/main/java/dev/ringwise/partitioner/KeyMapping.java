package dev.ringwise.partitioner;

import static java.util.Objects.requireNonNull;

import dev.ringwise.partitioner.hash.Layout;
import dev.ringwise.partitioner.hash.RingCache;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.spelling.Spelling;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The key-to-partition mapping that a producer's settings describe, for code that is not a
 * producer's partitioner. It is specified in docs/key-mapping.md. Thread-safe.
 *
 * <p>It logs each topic's mapping when it first meets the topic, and again if that changes.
 */
public final class KeyMapping {
  /** Bounds a producer that keeps inventing topics. A forgotten topic is only logged again. */
  static final int MAX_TOPICS = 10_000;

  private static final Logger LOG = LoggerFactory.getLogger(KeyMapping.class);

  /**
   * The endings that Kafka Streams gives to the topics through which it sends keys to its tasks.
   */
  private static final Pattern STREAMS_TOPIC =
      Pattern.compile(
          ".+-(repartition|subscription-(registration|response)-topic)|.+-SUBSCRIPTION-(REGISTRATION|RESPONSE)-\\d+-topic");

  private final Layout layout;
  private final Map<String, TopicRule> rules;
  private final Clock clock;
  private final Consumer<String> onNewTopic;
  private final Map<String, Route> routes = new ConcurrentHashMap<>();

  /**
   * Reads a producer's settings.
   *
   * @param clock says which steps of {@code ringwise.grow} have begun
   * @throws ConfigException if a setting is wrong
   */
  public KeyMapping(Map<String, ?> configs, Clock clock) {
    this(configs, clock, topic -> {});
  }

  KeyMapping(Map<String, ?> configs, Clock clock, Consumer<String> onNewTopic) {
    Settings settings = new Settings(configs);
    layout = settings.choice(Settings.LAYOUT, Layout.BALANCED);
    rules = TopicRule.parse(settings);
    this.clock = clock;
    this.onNewTopic = onNewTopic;
    // Loading the hash's classes takes longer than building most rings: spare the first record.
    RingCache.of(layout).get(1).partitionFor(new byte[0]);
  }

  /** Returns whether a topic is named as those are that Kafka Streams repartitions through. */
  public static boolean isStreamsInternal(String topic) {
    return STREAMS_TOPIC.matcher(topic).matches();
  }

  /**
   * Returns a key's partition in a topic that has so many.
   *
   * @throws KafkaException if the settings need more partitions than that
   */
  public int partition(String topic, byte[] key, int partitions) {
    return route(topic, partitions).partition(key);
  }

  /**
   * Returns how many of a topic's first partitions keyless records may use: fewer while it grows.
   */
  public int keylessPartitions(String topic, int partitions) {
    return route(topic, partitions).keylessPartitions();
  }

  /**
   * Returns a topic's mapping in words, as in "the balanced ring over 12 partitions, not adopted".
   */
  public String describe(String topic, int partitions) {
    return route(topic, partitions).toString();
  }

  /** Returns the topics that are adopted, pinned or growing. */
  public Set<String> namedTopics() {
    return Collections.unmodifiableSet(rules.keySet());
  }

  /**
   * Returns a warning for each setting that misses this topic but names one spelt nearly like it.
   */
  public List<String> nearMisses(String topic) {
    List<String> own = rules.getOrDefault(topic, TopicRule.NONE).settings();
    List<String> warnings = new ArrayList<>();
    rules.forEach(
        (named, rule) -> {
          for (String setting : rule.settings()) {
            if (!own.contains(setting) && Spelling.isNear(named, topic)) {
              warnings.add(
                  setting
                      + " names topic "
                      + named
                      + " but not "
                      + topic
                      + ". If "
                      + topic
                      + " was meant, its keys go to the wrong partitions.");
            }
          }
        });
    return warnings;
  }

  Route route(String topic, int partitions) {
    Route route = routes.get(topic);
    return fits(route, partitions) ? requireNonNull(route) : reroute(topic, partitions);
  }

  private boolean fits(@Nullable Route route, int partitions) {
    return route != null && route.partitions == partitions && !route.isOutdated(clock);
  }

  private synchronized Route reroute(String topic, int partitions) {
    Route old = routes.get(topic);
    if (fits(old, partitions)) {
      return requireNonNull(old);
    }
    Route route =
        new Route(topic, partitions, rules.getOrDefault(topic, TopicRule.NONE), layout, clock);
    if (routes.size() >= MAX_TOPICS) {
      routes.clear();
    }
    routes.put(topic, route);
    LOG.info("Topic {}: keys follow {}", topic, route);
    if (old == null) {
      nearMisses(topic).forEach(LOG::warn);
      onNewTopic.accept(topic);
    }
    return route;
  }
}
