package dev.ringwise.cli.producer;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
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
    ObjectMapper mapper =
        isJson
            ? JsonMapper.builder()
                .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS, JsonReadFeature.ALLOW_YAML_COMMENTS)
                .build()
            : new YAMLMapper();
    List<Map<String, String>> documents = new ArrayList<>();
    try (JsonParser parser = mapper.createParser(text)) {
      for (JsonNode document : mapper.readValues(parser, JsonNode.class).readAll()) {
        if (!document.isObject()
            && !document.isNull()
            && !(document.isTextual() && document.asText().isEmpty())) {
          throw new Failure(file + " holds a list or plain text, and not settings by name");
        }
        Map<String, String> flat = new TreeMap<>();
        document.properties().forEach(field -> flatten(field.getKey(), field.getValue(), flat));
        documents.add(flat);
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
    return documents;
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
