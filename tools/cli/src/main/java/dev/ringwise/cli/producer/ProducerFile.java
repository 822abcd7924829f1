package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.settings.spelling.Spelling;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerConfig;

/**
 * Finds a producer's settings in the forms that people keep them in. A setting that may decide
 * where keys go is either understood or refused, since to skip it would assume Kafka's default.
 */
final class ProducerFile {
  /** Kafka's own, Spring Boot's and Connect's. A later one outranks an earlier one. */
  private static final List<String> PREFIXES =
      List.of(
          "",
          "config.",
          "spring.kafka.properties.",
          "spring.kafka.producer.",
          "spring.kafka.producer.properties.",
          "producer.",
          "producer.override.",
          "config.producer.override.");

  private static final Pattern OF_OTHER_CLIENTS =
      Pattern.compile("(spring\\.kafka\\.|config\\.)?(consumer|admin)\\..*");
  private static final Set<String> KNOWN =
      Set.of(
          ProducerOptions.PARTITIONER_CLASS,
          ProducerOptions.LIBRDKAFKA,
          "partitioner.ignore.keys",
          "partitioner.adaptive.partitioning.enable",
          "partitioner.availability.timeout.ms",
          "partitioner.rack.aware");
  private static final Pattern ABOUT_KEYS =
      Pattern.compile("(?i)partitioner|.ringwise.(layout|adopt|pin|grow)");
  private static final Pattern NAMES_A_PARTITIONER =
      Pattern.compile("(?i)partitioner.?class|ConsistentHashPartitioner|\\.\\w*Partitioner\\b");
  private static final List<String> ONLY_IN_LIBRDKAFKA =
      List.of(
          "sasl.mechanisms",
          "sasl.username",
          "ssl.ca.location",
          "metadata.broker.list",
          "message.timeout.ms",
          "queue.buffering.max.ms",
          "queue.buffering.max.messages");

  private static final String KEY_SERIALIZER = "key.serializer";

  /** It outranks the serializer. */
  private static final String KEY_CONVERTER = "key.converter";

  private static final Pattern READ_FOR_KEYS =
      Pattern.compile("key\\.(serializer|converter)(\\..*)?");
  private static final Pattern NAMES_A_SERIALIZER =
      Pattern.compile("key(serializer|converter|serde)");

  /** Spring Cloud Stream's settings that choose a partition. */
  private static final Pattern CHOOSES_A_PARTITION =
      Pattern.compile("partition(key(expression|extractor)|selector)");

  private static final Pattern TRANSFORM_TYPE =
      Pattern.compile("(config\\.)?transforms\\.(.+)\\.type");

  private ProducerFile() {}

  /**
   * Reads properties, JSON or YAML.
   *
   * @param topic the topic that is being asked about, or empty
   */
  static Map<String, String> read(
      Path file, List<String> profiles, String topic, Consumer<String> warn) {
    List<Map<String, String>> documents = Documents.read(file);
    Map<String, String> written =
        SpringFile.isOne(documents)
            ? SpringFile.merged(file, documents, profiles, warn)
            : onlyOne(documents, file);
    if (QuarkusFile.isOne(written)) {
      List<Map<String, String>> channels =
          QuarkusFile.channels(written, profiles, topic).stream()
              .map(ProducerFile::understood)
              .toList();
      channels.forEach(settings -> settings.keySet().removeIf(key -> !isAboutKeys(key)));
      if (Set.copyOf(channels).size() > 1) {
        throw new Failure(
            "The mp.messaging.outgoing channels in "
                + file
                + " treat keys differently. Give --topic, or one channel's settings");
      }
      return channels.get(0);
    }
    Map<String, String> settings = understood(written);
    if (settings.keySet().stream()
        .noneMatch(
            key ->
                isAboutKeys(key)
                    || ProducerConfig.configNames()
                        .contains(key.replaceFirst("^spring\\.kafka\\.", "").replace('-', '.')))) {
      warn.accept(
          file + " has no producer setting at all, so Kafka's default partitioner is assumed");
    }
    return settings;
  }

  private static Map<String, String> onlyOne(List<Map<String, String>> documents, Path file) {
    Map<String, String> all = new TreeMap<>();
    for (Map<String, String> document : documents) {
      if (!all.isEmpty() && document.keySet().stream().anyMatch(ProducerFile::isAboutKeys)) {
        throw new Failure(
            file
                + " has several documents, and which of them apply is not known. Give the producer's settings in one");
      }
      document.forEach(all::putIfAbsent);
    }
    return all;
  }

  private static boolean isAboutKeys(String key) {
    return Spelling.bare(key)
        .matches(".*(partitioner|ringwise|keyserializer|keyconverter|serializerencoding).*");
  }

  /** Returns the settings under the names that the producer itself would get. */
  static Map<String, String> understood(Map<String, String> given) {
    Map<String, String> respelled = SpringFile.respelled(given);
    respelled.keySet().removeIf(OF_OTHER_CLIENTS.asMatchPredicate());
    // Spring's producer always has a key serializer of its own, which outranks the shared one.
    respelled.remove("spring.kafka.properties.key.serializer");
    respelled.forEach((key, value) -> refuseIfItChoosesThePartition(key, value, respelled));
    Map<String, String> settings = new TreeMap<>();
    for (String prefix : PREFIXES) {
      respelled.forEach(
          (written, value) -> {
            if (prefixOf(written).equals(prefix)) {
              String key = written.substring(prefix.length());
              settings.put(
                  written.equals("spring.kafka.producer.key-serializer")
                      ? KEY_SERIALIZER
                      : checked(key, written, value),
                  value);
            }
          });
    }
    // Only locate needs the serializer, so it is left to refuse what it does not know.
    respelled.forEach(
        (written, value) -> {
          String key = written.substring(prefixOf(written).length());
          if (!READ_FOR_KEYS.matcher(key).matches()
              && !written.equals("spring.kafka.producer.key-serializer")
              && NAMES_A_SERIALIZER.matcher(Spelling.bare(key + value)).find()) {
            settings.put(KEY_CONVERTER, "the serializer in " + written);
          }
        });
    for (String key : ONLY_IN_LIBRDKAFKA) {
      if (settings.containsKey(key)
          && !settings.containsKey(ProducerOptions.LIBRDKAFKA)
          && !settings.containsKey(ProducerOptions.PARTITIONER_CLASS)) {
        throw new Failure(
            key
                + " is a setting of librdkafka, whose default is not Java's. Add partitioner=consistent_random, or the one that the producer uses");
      }
    }
    return settings;
  }

  private static void refuseIfItChoosesThePartition(
      String key, String value, Map<String, String> all) {
    Matcher transform = TRANSFORM_TYPE.matcher(key);
    boolean routes =
        transform.matches()
            && value.matches("(?i).*partition[^.]*")
            && Stream.of(
                    all.getOrDefault(
                            Objects.toString(transform.group(1), "") + "transforms",
                            transform.group(2))
                        .split(",", -1))
                .map(String::trim)
                .anyMatch(transform.group(2)::equals);
    if (routes || CHOOSES_A_PARTITION.matcher(Spelling.bare(key)).find()) {
      throw new Failure(
          key
              + (routes ? "=" + value : "")
              + " chooses the partition itself, so no partitioner is asked");
    }
  }

  private static String prefixOf(String key) {
    return PREFIXES.stream()
        .filter(key::startsWith)
        .max(Comparator.comparingInt(String::length))
        .orElse("");
  }

  private static String checked(String key, String written, String value) {
    String lastWords = key.replaceFirst(".*[._]([^._]+[._][^._]+)$", "$1");
    // Spring passes on only what is under "properties".
    boolean isPassedOn = !prefixOf(written).equals("spring.kafka.producer.");
    if (!(KNOWN.contains(key) && isPassedOn)
        && (ABOUT_KEYS.matcher(isPassedOn ? key : written).find()
            || NAMES_A_PARTITIONER.matcher(value).find()
            || (lastWords.length() > "class".length()
                && Spelling.isNear(lastWords, ProducerOptions.PARTITIONER_CLASS)))) {
      throw new Failure(
          "Cannot tell what "
              + written
              + " does to the producer's keys. Write partitioner.class and ringwise.* as they are, or under spring.kafka.producer.properties., producer. or producer.override.");
    }
    return key;
  }
}
