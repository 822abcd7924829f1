package dev.ringwise.cli.producer;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.TextInput;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;

/** Reads a file of properties, JSON or YAML into flat maps, one for each document in it. */
final class Documents {
  private static final Pattern JSON_START =
      Pattern.compile("(?s)(?:\\s|//[^\\n]*+|#[^\\n]*+|/\\*.*?\\*/)*+\\{");

  private Documents() {}

  static List<Map<String, String>> read(Path file) {
    String text = TextInput.text(file);
    boolean isJson =
        JSON_START.matcher(text).lookingAt() || file.toString().matches("(?i).*\\.json");
    if (!isJson && !file.toString().matches("(?i).*\\.ya?ml")) {
      // Spring separates documents with "#---", and a shell's file may export its variables.
      return Stream.of(text.replaceAll("(?m)^export +", "").split("(?m)^[#!]---[ \\t]*$", -1))
          .map(part -> TextInput.properties(part, file))
          .toList();
    }
    List<Map<String, String>> documents = new ArrayList<>();
    try {
      for (JsonNode document : isJson ? json(text) : YamlTrees.of(text)) {
        if (!document.isObject()
            && !document.isNull()
            && !(document.isTextual() && document.asText().isEmpty())) {
          throw new Failure(file + " holds a list or plain text, and not settings by name");
        }
        Map<String, String> flat = new TreeMap<>();
        document.properties().forEach(field -> flatten(field.getKey(), field.getValue(), flat));
        documents.add(flat);
      }
    } catch (JsonProcessingException e) {
      throw invalid(file, "JSON", e.getLocation() == null ? 0 : e.getLocation().getLineNr());
    } catch (MarkedYAMLException e) {
      throw invalid(
          file, "YAML", e.getProblemMark() == null ? 0 : e.getProblemMark().getLine() + 1);
    } catch (IOException | YAMLException e) {
      throw invalid(file, isJson ? "JSON" : "YAML", 0);
    }
    return documents;
  }

  /** The parser's own message is left out, as it quotes the file, which may hold secrets. */
  private static Failure invalid(Path file, String format, int line) {
    return new Failure(file + " is not valid " + format + (line > 0 ? ", at line " + line : ""));
  }

  private static List<JsonNode> json(String text) throws IOException {
    ObjectMapper mapper =
        JsonMapper.builder()
            .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_YAML_COMMENTS)
            .build();
    try (JsonParser parser = mapper.createParser(text)) {
      return mapper.readValues(parser, JsonNode.class).readAll();
    }
  }

  private static void flatten(String path, JsonNode node, Map<String, String> flat) {
    if (node.isObject()) {
      // In Quarkus's YAML, "~" holds the value of a key that also has keys below it.
      node.properties()
          .forEach(
              field ->
                  flatten(
                      field.getKey().equals("~") ? path : path + "." + field.getKey(),
                      field.getValue(),
                      flat));
    } else if (node.valueStream().anyMatch(JsonNode::isContainerNode)) {
      for (int i = 0; i < node.size(); i++) {
        flatten(path + "[" + i + "]", node.get(i), flat);
      }
    } else if (node.isArray()) {
      flat.put(path, node.valueStream().map(JsonNode::asText).collect(Collectors.joining(",")));
    } else if (!node.isNull()) {
      flat.put(path, node.asText());
    }
  }
}
