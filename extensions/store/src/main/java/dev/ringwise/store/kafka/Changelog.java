package dev.ringwise.store.kafka;

import dev.ringwise.settings.Settings;
import dev.ringwise.store.KeyedStore;
import dev.ringwise.store.table.Terms;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry.ConfigSource;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes a store's changelog topic, grows it with its input, and says what is wrong with it. */
final class Changelog {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);

  /**
   * A deletion is kept for as long as Kafka keeps a stopped group's commits, since its record could
   * come again until then.
   */
  private static final Map<String, String> SETTINGS =
      new TreeMap<>(
          Map.of(
              "cleanup.policy",
              "compact",
              "min.compaction.lag.ms",
              "" + Terms.GRACE_MILLIS,
              "delete.retention.ms",
              "" + Duration.ofDays(7).toMillis()));

  /** An operator may have raised these, and the values that the pod holds may depend on that. */
  private static final List<String> KEPT =
      List.of(
          "max.message.bytes",
          "min.insync.replicas",
          "min.compaction.lag.ms",
          "delete.retention.ms");

  private final StoreSettings settings;
  private final Brokers brokers;
  private final String name;

  /** The topic as it last was. */
  private final AtomicReference<@Nullable Uuid> lastId = new AtomicReference<>();

  private final AtomicInteger mostSeen = new AtomicInteger();

  /** The settings with which to make the topic. They follow those that it last had. */
  private volatile Map<String, String> wanted = SETTINGS;

  /** The input and the changelog, as the brokers have just described them. */
  static final class Shape {
    final Uuid inputId;
    final int inputPartitions;
    final Uuid id;
    final int partitions;

    /** Why the changelog could not be grown, or null. */
    @Nullable KafkaException failureToGrow;

    Shape(TopicDescription input, TopicDescription changelog) {
      inputId = input.topicId();
      inputPartitions = input.partitions().size();
      id = changelog.topicId();
      partitions = changelog.partitions().size();
    }
  }

  Changelog(StoreSettings settings, Brokers brokers) {
    this.settings = settings;
    this.brokers = brokers;
    name = settings.changelog;
  }

  /**
   * Describes the topics. It makes or grows the changelog if need be, which only a later call
   * shows. Until there is a changelog, it throws a {@code RetriableException}.
   */
  Shape prepare() throws InterruptedException {
    Map<String, TopicDescription> found = brokers.describe(settings.topic, name);
    TopicDescription input = found.get(settings.topic);
    TopicDescription changelog = found.get(name);
    if (input == null) {
      throw new UnknownTopicOrPartitionException(
          "The store's topic, " + settings.topic + ", does not exist");
    } else if (changelog == null) {
      create(mostSeen.get() > 0 ? mostSeen.get() : input.partitions().size());
      throw new UnknownTopicOrPartitionException(name + " is being created");
    }
    Shape shape = new Shape(input, changelog);
    Uuid before = lastId.getAndSet(shape.id);
    if (before != null && !before.equals(shape.id)) {
      LOG.warn(
          "{} has been deleted and made again, so this pod writes all its keys to it again. Keys that no running pod had are lost",
          name);
      restoreSettings();
    }
    boolean isCovered = !settings.steps.isEmpty() && settings.steps.get(0).from <= shape.partitions;
    int needed =
        Math.max(
            mostSeen.accumulateAndGet(shape.partitions, Math::max),
            isCovered ? Math.min(shape.inputPartitions, settings.mostPartitions()) : 0);
    if (shape.partitions < needed) {
      grow(shape, needed);
    }
    return shape;
  }

  /**
   * Throws if the partitions of the two topics do not match. An old partition needs only that the
   * input has not shrunk.
   */
  void checkPartition(Shape shape, int partition) {
    if (shape.partitions > Math.max(shape.inputPartitions, settings.mostPartitions())) {
      throw new KafkaException(
          name
              + " has "
              + shape.partitions
              + " partitions, but "
              + settings.topic
              + " has only "
              + shape.inputPartitions
              + ", so keys would not find their values. If "
              + settings.topic
              + " was made again, give it "
              + shape.partitions
              + " partitions. To start from nothing instead, give the store another name");
    } else if (partition >= shape.partitions) {
      throw shape.failureToGrow != null
          ? shape.failureToGrow
          : uncovered(shape.partitions + ":" + shape.inputPartitions);
    }
  }

  /** Returns the error for a growth that no step covers. */
  KafkaException uncovered(String counts) {
    return new KafkaException(
        "The topic "
            + settings.topic
            + " has grown, and no step of "
            + Settings.GROW
            + " in the settings of the store "
            + settings.name
            + " covers that. Its new partitions are not read, because their keys' values are still in the old ones. If the producers use Ringwise's partitioner, add the step "
            + settings.topic
            + ":"
            + counts
            + ":<instant>, with a time by which they had all switched. If they do not, keys have also moved between the old partitions, and the values cannot follow");
  }

  /**
   * Throws if the topic's settings would lose data. Otherwise returns its {@code
   * max.message.bytes}.
   */
  int checkSettings() throws InterruptedException {
    Config config = brokers.settingsOf(name);
    String policy = config.get("cleanup.policy").value();
    List<String> wrong = new ArrayList<>();
    if (!policy.contains("compact")
        || (policy.contains("delete")
            && (number(config, "retention.ms") >= 0 || number(config, "retention.bytes") >= 0))) {
      wrong.add("cleanup.policy");
    }
    Stream.of("min.compaction.lag.ms", "delete.retention.ms")
        .filter(key -> number(config, key) < Terms.GRACE_MILLIS)
        .forEach(wrong::add);
    if (!wrong.isEmpty()) {
      throw new KafkaException(
          name
              + " could lose data, because it has "
              + joined(wrong, key -> config.get(key).value(), " and ")
              + ". Run: kafka-configs.sh --bootstrap-server <brokers> --alter --entity-type topics --entity-name "
              + name
              + " --add-config "
              + joined(wrong, SETTINGS::get, ","));
    }
    Map<String, String> own = new TreeMap<>(SETTINGS);
    KEPT.stream()
        .filter(
            key ->
                config.get(key) != null
                    && config.get(key).source() == ConfigSource.DYNAMIC_TOPIC_CONFIG)
        .forEach(key -> own.put(key, config.get(key).value()));
    wanted = own;
    return (int) number(config, "max.message.bytes");
  }

  private void create(int partitions) throws InterruptedException {
    try {
      if (brokers.create(name, partitions, wanted)) {
        LOG.info("Created {} with {} partitions", name, partitions);
      }
    } catch (RetriableException e) {
      throw e;
    } catch (KafkaException e) {
      throw new KafkaException(
          "The store could not create its changelog ("
              + e.getMessage()
              + "). Run: kafka-topics.sh --bootstrap-server <brokers> --create --topic "
              + name
              + " --partitions "
              + partitions
              + " --config "
              + joined(wanted.keySet(), wanted::get, " --config "),
          e);
    }
  }

  private void grow(Shape shape, int partitions) throws InterruptedException {
    try {
      if (brokers.grow(name, partitions)) {
        LOG.info("Grew {} to {} partitions", name, partitions);
      }
      shape.failureToGrow = new UnknownTopicOrPartitionException(name + " is being grown");
    } catch (RetriableException e) {
      shape.failureToGrow = e;
    } catch (KafkaException e) {
      shape.failureToGrow =
          new KafkaException(
              "The store could not grow its changelog ("
                  + e.getMessage()
                  + "). Run: kafka-topics.sh --bootstrap-server <brokers> --alter --topic "
                  + name
                  + " --partitions "
                  + partitions,
              e);
    }
  }

  /**
   * A broker that creates topics by itself does so at the store's next write, with settings of its
   * own.
   */
  private void restoreSettings() throws InterruptedException {
    try {
      brokers.set(name, wanted);
    } catch (KafkaException e) {
      LOG.debug(
          "Could not restore the settings of {}. The next check says whether that matters",
          name,
          e);
    }
  }

  private static long number(Config config, String key) {
    return Long.parseLong(config.get(key).value());
  }

  private static String joined(
      Collection<String> keys, Function<String, @Nullable String> values, String between) {
    return keys.stream()
        .map(key -> key + "=" + values.apply(key))
        .collect(Collectors.joining(between));
  }
}
