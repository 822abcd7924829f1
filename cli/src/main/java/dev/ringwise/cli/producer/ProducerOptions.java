package dev.ringwise.cli;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.settings.Client;
import dev.ringwise.settings.Slips;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that describe a producer. */
final class ProducerOptions {
  static final String PARTITIONER_CLASS = "partitioner.class";
  static final String RINGWISE = ConsistentHashPartitioner.class.getName();

  @Option(
      names = "--producer-config",
      paramLabel = "FILE",
      description =
          "The producer's own properties. With no partitioner.class in them, Kafka's default applies.")
  private @Nullable Path file;

  @Option(
      names = "--producer-property",
      paramLabel = "KEY=VALUE",
      description = "One producer property; outranks the file.")
  private Map<String, String> overrides = new LinkedHashMap<>();

  /**
   * Returns the producer's properties, having warned of unknown Ringwise keys.
   *
   * @param fallback what to assume when there is no file
   */
  Map<String, String> read(Map<String, String> fallback, PrintWriter err) {
    Map<String, String> properties =
        new TreeMap<>(file == null ? fallback : TextInput.properties(file));
    properties.putAll(overrides);
    Slips.in(properties, Client.PRODUCER)
        .forEach(warning -> err.println("ringwise: " + Text.safe(warning)));
    return properties;
  }
}
