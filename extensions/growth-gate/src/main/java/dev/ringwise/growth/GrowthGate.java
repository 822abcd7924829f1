package dev.ringwise.growth;

import dev.ringwise.growth.fence.Fences;
import dev.ringwise.settings.Client;
import dev.ringwise.settings.SettingWarnings;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.growth.GrowthStep;
import dev.ringwise.settings.wrapper.ConsumerWrapper;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.config.ConfigException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps each key's records in order while a topic grows under {@code ringwise.grow}.
 *
 * <p>Keys move only from old partitions to new ones. So the gate keeps the new ones paused until
 * the group has committed all that was sent to the old ones before the switch. Every member of the
 * group needs it, with the producers' {@code ringwise.grow}.
 *
 * <pre>{@code
 * Consumer<String, Order> consumer = GrowthGate.wrap(new KafkaConsumer<>(configs), configs);
 * }</pre>
 */
public final class GrowthGate {
  /**
   * The default of {@code ringwise.grow.wait.ms}: a default producer's three minutes, and one for
   * clocks.
   */
  public static final Duration DEFAULT_WAIT = GrowthStep.waitOf(new Settings(Map.of()));

  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  private GrowthGate() {}

  /**
   * Returns a consumer to use in place of the given one. That is the same one if no topic is
   * growing, or if it has no group.
   *
   * @param consumer one that has not subscribed yet
   * @param configs the {@code ringwise.*} settings and the connection. The gate uses nothing else,
   *     so the consumer's other settings may differ
   * @throws ConfigException if a setting is wrong
   * @throws IllegalStateException if the consumer has subscribed already
   */
  public static <K, V> Consumer<K, V> wrap(Consumer<K, V> consumer, Map<String, ?> configs) {
    SettingWarnings.in(configs, Client.CONSUMER).forEach(LOG::warn);
    Settings settings = new Settings(configs);
    List<GrowthStep> steps = new ArrayList<>();
    GrowthStep.byTopic(settings).values().forEach(steps::addAll);
    Duration wait = GrowthStep.waitOf(settings);
    String group = steps.isEmpty() ? null : ConsumerWrapper.groupOf(consumer);
    if (group == null) {
      return consumer;
    }
    if (!consumer.subscription().isEmpty() || !consumer.assignment().isEmpty()) {
      throw new IllegalStateException(
          "Wrap a consumer before it subscribes or is assigned partitions, or records could slip past the gate");
    }
    Map<String, Object> connection = new HashMap<>(configs);
    return new GatedConsumer(
            consumer, group, steps, wait, () -> new Fences(connection, group, wait))
        .proxy();
  }

  /** Does what {@link #wrap(Consumer, Map)} does, with the properties and their defaults. */
  public static <K, V> Consumer<K, V> wrap(Consumer<K, V> consumer, Properties properties) {
    return wrap(consumer, Settings.asMap(properties));
  }
}
