package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Text;
import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.settings.Client;
import dev.ringwise.settings.SettingWarnings;
import dev.ringwise.settings.spelling.Spelling;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that describe a producer. */
public final class ProducerOptions {
  public static final String PARTITIONER_CLASS = "partitioner.class";

  /** librdkafka's name for the same. */
  static final String LIBRDKAFKA = "partitioner";

  public static final String RINGWISE = ConsistentHashPartitioner.class.getName();

  @Option(
      names = "--producer-config",
      paramLabel = "FILE",
      description =
          "The producer's properties, JSON or YAML. With no partitioner in them, Kafka's default applies.")
  private @Nullable Path file;

  @Option(
      names = "--producer-property",
      paramLabel = "KEY=VALUE",
      description = "One producer property; outranks the file.")
  private Map<String, String> overrides = new LinkedHashMap<>();

  @Option(
      names = "--profile",
      split = ",",
      paramLabel = "PROFILE",
      description =
          "The active profiles of a Spring or Quarkus file. Default: those that the file names.")
  private List<String> profiles = new ArrayList<>();

  /**
   * Returns the producer's properties, having warned of slips in them.
   *
   * @param fallback what to assume when there is no file
   * @param topic the topic that is being asked about, or empty
   */
  public Map<String, String> read(Map<String, String> fallback, String topic, PrintWriter err) {
    Map<String, String> properties =
        new TreeMap<>(
            file != null
                ? ProducerFile.read(file, profiles, topic, warning -> Text.warn(err, warning))
                : overrides.containsKey(LIBRDKAFKA) ? Map.of() : fallback);
    properties.putAll(ProducerFile.understood(overrides));
    SettingWarnings.in(properties, Client.PRODUCER).forEach(warning -> Text.warn(err, warning));
    new KeyMapping(properties, Clock.systemUTC())
        .nearMisses(topic)
        .forEach(warning -> Text.warn(err, warning));
    return properties;
  }

  /**
   * Returns whether the options say how keys are mapped, as against only how they are serialized.
   */
  public boolean namesAMapping() {
    return file != null
        || overrides.keySet().stream()
            .anyMatch(key -> !Spelling.bare(key).matches(".*(serializer|converter).*"));
  }

  public boolean isGiven() {
    return file != null || !overrides.isEmpty();
  }
}
