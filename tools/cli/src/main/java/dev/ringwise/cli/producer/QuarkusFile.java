package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Failure;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a Quarkus file as Quarkus does: the active profile's settings, for the channel that writes
 * a topic.
 */
final class QuarkusFile {
  private static final Pattern OF_A_PROFILE = Pattern.compile("%([^.]+)\\.(.*)");
  private static final Pattern OF_A_CHANNEL =
      Pattern.compile("mp\\.messaging\\.outgoing\\.(\"[^\"]+\"|[^.]+)\\.(.*)");

  /** These apply to every channel, and the second outranks the first. */
  private static final List<String> SHARED =
      List.of("kafka.", "mp.messaging.connector.smallrye-kafka.");

  private QuarkusFile() {}

  static boolean isOne(Map<String, String> written) {
    return written.keySet().stream()
        .anyMatch(key -> key.matches("(%[^.]+\\.)?mp\\.messaging\\..*"));
  }

  /**
   * Returns the settings of each channel that writes a topic, or of every channel if no topic is
   * named.
   */
  static List<Map<String, String>> channels(
      Map<String, String> written, List<String> profiles, String topic) {
    Map<String, String> settings = inForce(written, profiles);
    Map<String, String> shared = new TreeMap<>();
    Map<String, Map<String, String>> channels = new TreeMap<>();
    settings.forEach(
        (key, value) -> {
          Matcher channel = OF_A_CHANNEL.matcher(key);
          if (channel.matches()) {
            channels
                .computeIfAbsent(
                    channel.group(1).replace("\"", ""),
                    name -> new TreeMap<>(Map.of("topic", name)))
                .put(channel.group(2), value.trim());
          } else if (!key.startsWith("mp.messaging.") && !key.startsWith(SHARED.get(0))) {
            shared.put(key, value);
          }
        });
    SHARED.forEach(
        prefix ->
            settings.forEach(
                (key, value) -> {
                  if (key.startsWith(prefix)) {
                    shared.put(key.substring(prefix.length()), value);
                  }
                }));
    channels
        .values()
        .removeIf(
            own ->
                !own.getOrDefault("connector", "smallrye-kafka").equals("smallrye-kafka")
                    || !(topic.isEmpty() || topic.equals(own.get("topic"))));
    if (channels.isEmpty()) {
      throw new Failure(
          "No mp.messaging.outgoing channel writes "
              + (topic.isEmpty() ? "to Kafka" : "the topic " + topic));
    }
    channels.forEach(
        (name, own) -> {
          if (!own.getOrDefault("partition", "-1").equals("-1")) {
            throw new Failure(
                "mp.messaging.outgoing."
                    + name
                    + ".partition chooses the partition itself, so no key decides it");
          }
          shared.forEach(own::putIfAbsent);
        });
    return List.copyOf(channels.values());
  }

  private static Map<String, String> inForce(Map<String, String> written, List<String> given) {
    Map<String, String> settings = new TreeMap<>(written);
    settings.keySet().removeIf(key -> key.startsWith("%"));
    for (String profile :
        given.isEmpty()
            ? List.of(written.getOrDefault("quarkus.profile", "prod").split(",", -1))
            : given) {
      written.forEach(
          (key, value) -> {
            Matcher parts = OF_A_PROFILE.matcher(key);
            if (parts.matches()
                && List.of(parts.group(1).split(",", -1)).contains(profile.trim())) {
              settings.put(parts.group(2), value);
            }
          });
    }
    return settings;
  }
}
