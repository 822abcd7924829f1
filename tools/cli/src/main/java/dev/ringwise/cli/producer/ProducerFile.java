package dev.ringwise.cli.producer;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.TextInput;
import dev.ringwise.settings.Spelling;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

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
      Pattern.compile("(?i)partitioner.?class|ConsistentHashPartitioner");
  private static final List<String> ONLY_IN_LIBRDKAFKA =
      List.of(
          "sasl.mechanisms",
          "sasl.username",
          "ssl.ca.location",
          "metadata.broker.list",
          "message.timeout.ms",
          "queue.buffering.max.ms",
          "queue.buffering.max.messages");

  private ProducerFile() {}

  /** Reads properties, JSON or YAML. */
  static Map<String, String> read(Path file) {
    String text = TextInput.text(file);
    boolean isJson = text.stripLeading().startsWith("{");
    if (!isJson && !file.toString().matches("(?i).*\\.(ya?ml|json)")) {
      return understood(TextInput.properties(text, file));
    }
    Map<String, String> all = new TreeMap<>();
    try {
      for (JsonNode document :
          (isJson ? new ObjectMapper() : new YAMLMapper())
              .readerFor(JsonNode.class)
              .<JsonNode>readValues(text)
              .readAll()) {
        Map<String, String> flat = new TreeMap<>();
        flatten("", document, flat);
        if (!all.isEmpty()
            && flat.keySet().stream().anyMatch(key -> ABOUT_KEYS.matcher(key).find())) {
          throw new Failure(
              file
                  + " has several documents, and which of them apply is not known. Give the producer's settings in one");
        }
        flat.forEach(all::putIfAbsent);
      }
    } catch (IOException e) {
      // The parser's message quotes the file, which may hold secrets.
      throw new Failure(
          file
              + " is not valid "
              + (isJson ? "JSON" : "YAML")
              + (e instanceof JsonProcessingException bad && bad.getLocation() != null
                  ? ", at line " + bad.getLocation().getLineNr()
                  : ""));
    }
    return understood(all);
  }

  /** Returns the settings under the names that the producer itself would get. */
  static Map<String, String> understood(Map<String, String> given) {
    Map<String, String> settings = new TreeMap<>();
    for (String prefix : PREFIXES) {
      given.forEach(
          (written, value) -> {
            String key =
                written
                    .replaceAll("\\.?\\[", ".")
                    .replace("]", "")
                    .replace("spring.kafka.producer.key-serializer", "key.serializer");
            if (prefixOf(key).equals(prefix) && !OF_OTHER_CLIENTS.matcher(key).matches()) {
              settings.put(checked(key.substring(prefix.length()), written, value), value);
            }
          });
    }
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

  private static String prefixOf(String key) {
    return PREFIXES.stream()
        .filter(key::startsWith)
        .max(Comparator.comparingInt(String::length))
        .orElse("");
  }

  private static String checked(String key, String written, String value) {
    String lastWords = key.replaceFirst(".*[._]([^._]+[._][^._]+)$", "$1");
    if (!KNOWN.contains(key)
        && (ABOUT_KEYS.matcher(key).find()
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

  private static void flatten(String path, JsonNode node, Map<String, String> flat) {
    if (node.isObject()) {
      node.properties()
          .forEach(
              field ->
                  flatten(
                      path + (path.isEmpty() ? "" : ".") + field.getKey(), field.getValue(), flat));
    } else if (node.isArray()) {
      flat.put(
          path,
          node.valueStream()
              .map(each -> each.isValueNode() ? each.asText() : each.toString())
              .collect(Collectors.joining(",")));
    } else if (!node.isNull()) {
      flat.put(path, node.asText());
    }
  }
}
