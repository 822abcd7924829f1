package dev.ringwise.growth;

import dev.ringwise.settings.Client;
import dev.ringwise.settings.GrowthStep;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.Slips;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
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
  public static final Duration DEFAULT_WAIT = Duration.ofMinutes(4);

  private static final Logger LOG = LoggerFactory.getLogger(GrowthGate.class);

  private GrowthGate() {}

  /**
   * Returns a consumer to use in place of the given one, or that one itself if no topic is growing.
   *
   * @param consumer one that has a group, and has not subscribed yet
   * @param configs its settings. The gate connects with them too
   * @throws ConfigException if a setting is wrong
   * @throws IllegalStateException if the consumer has subscribed already
   */
  @SuppressWarnings("unchecked") // A proxy serves every version's Consumer, whose methods differ.
  public static <K, V> Consumer<K, V> wrap(Consumer<K, V> consumer, Map<String, ?> configs) {
    Slips.in(configs, Client.CONSUMER).forEach(LOG::warn);
    Settings settings = new Settings(configs);
    Map<String, List<GrowthStep>> steps = GrowthStep.byTopic(settings);
    Duration wait = settings.millis(Settings.GROW_WAIT, 0, DEFAULT_WAIT);
    if (steps.isEmpty()) {
      return consumer;
    }
    if (!consumer.subscription().isEmpty() || !consumer.assignment().isEmpty()) {
      throw new IllegalStateException(
          "Wrap a consumer before it subscribes or is assigned partitions, or records could slip past the gate");
    }
    Watcher watcher = new Watcher(configs, consumer.groupMetadata().groupId(), wait);
    GatedConsumer gated =
        new GatedConsumer(consumer, steps, watcher, new StartingOffsets(consumer, settings, steps));
    return (Consumer<K, V>)
        Proxy.newProxyInstance(
            Consumer.class.getClassLoader(), new Class<?>[] {Consumer.class}, gated);
  }
}
