package dev.ringwise.store.kafka;

import dev.ringwise.partitioner.hash.Layout;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import dev.ringwise.store.table.Growth;
import dev.ringwise.store.table.Terms;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.common.config.ConfigException;
import org.jspecify.annotations.Nullable;

/** What a store takes from its name and from its consumer's settings. */
public final class StoreSettings {
  private static final Pattern TOPIC = Pattern.compile("[a-zA-Z0-9._-]{1,249}");

  private static final String UNSAFE_AUTO_COMMIT =
      "Under group.protocol=consumer, a KeyedStore needs enable.auto.commit=false. Kafka's auto-commit can commit a batch there before the application has seen it, so a crash would lose its changes. Call commitAsync after each batch instead";

  public final String name;
  public final String topic;
  public final String group;
  public final Terms terms;

  final Map<String, ?> all;
  final Settings consumer;
  final String changelog;

  /** The same steps as those of the terms, with their instants. */
  final List<GrowthStep> steps;

  final Duration wait;
  final long maxPollMillis;

  public StoreSettings(String name, String topic, Map<String, ?> settings) {
    this.name = name;
    this.topic = topic;
    all = new HashMap<>(settings);
    consumer = new Settings(all);
    group = consumer.text("group.id");
    if (group.isEmpty() || consumer.list("bootstrap.servers").isEmpty()) {
      throw new ConfigException(
          "The store "
              + name
              + " needs its consumer's settings, but they have no "
              + (group.isEmpty() ? "group.id" : "bootstrap.servers"));
    }
    changelog = group + "-" + name + "-changelog";
    if (!TOPIC.matcher(topic).matches()) {
      throw new IllegalArgumentException(
          "The store's topic, \"" + topic + "\", is not the name of one topic");
    } else if (name.isEmpty() || !TOPIC.matcher(changelog).matches()) {
      throw new IllegalArgumentException(
          "The group id and the store's name give its changelog the name \""
              + changelog
              + "\". The store's name must not be empty, and a topic's name has at most 249 letters, digits, dots, dashes and underscores");
    }
    if (isOfTheConsumerProtocol() && consumer.flag("enable.auto.commit")) {
      throw new ConfigException(UNSAFE_AUTO_COMMIT);
    }
    steps = GrowthStep.byTopic(consumer).getOrDefault(topic, List.of());
    wait = GrowthStep.waitOf(consumer);
    if (mostPartitions() > PartitionRing.MAX_PARTITIONS) {
      throw Settings.invalid(
          Settings.GROW, steps, "at most " + PartitionRing.MAX_PARTITIONS + " partitions");
    }
    Layout layout = consumer.choice(Settings.LAYOUT, Layout.BALANCED);
    maxPollMillis = consumer.integer("max.poll.interval.ms", 300_000);
    terms =
        new Terms(
            changelog,
            steps.stream()
                .map(step -> new Growth(step.from, step.to, layout, step.at.toEpochMilli()))
                .collect(Collectors.toList()),
            maxPollMillis,
            consumer.integer("default.api.timeout.ms", 60_000));
  }

  /**
   * Returns why the consumer would be unsafe if Kafka's default of auto-commit applied to it, or
   * null.
   */
  public @Nullable String objectionToDefaultCommits() {
    return isOfTheConsumerProtocol() && all.get("enable.auto.commit") == null
        ? UNSAFE_AUTO_COMMIT
        : null;
  }

  /** Returns whether a new partition could start at its end, so that Kafka would skip records. */
  public boolean maySkipNewRecords() {
    return !steps.isEmpty() && !consumer.text("auto.offset.reset").equalsIgnoreCase("earliest");
  }

  /** Returns how many partitions the last step leads to, or 0 if there is none. */
  int mostPartitions() {
    return steps.isEmpty() ? 0 : steps.get(steps.size() - 1).to;
  }

  private boolean isOfTheConsumerProtocol() {
    return consumer.text("group.protocol").equalsIgnoreCase("consumer");
  }

  GrowthStep stepOf(Growth growth) {
    return steps.get(terms.steps.indexOf(growth));
  }

  /** Returns the name of one of the input's partitions. */
  String nameOf(int partition) {
    return topic + "-" + partition;
  }
}
