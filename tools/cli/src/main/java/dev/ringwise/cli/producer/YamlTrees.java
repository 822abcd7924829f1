package dev.ringwise.cli.producer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.ringwise.cli.common.Failure;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.SafeConstructor;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.Tag;

/** Reads YAML with the parser that Spring uses, so anchors, aliases and merges mean the same. */
final class YamlTrees {
  /** Aliases let a small file stand for a huge tree, or for one that contains itself. */
  private static final int MAX_VALUES = 1_000_000;

  private static final int MAX_DEPTH = 100;

  /** The top-level names that mean something to a producer or its framework. */
  private static final Pattern READ =
      Pattern.compile(
          "(?i)%.*|(spring|config|producer|mp|kafka|key|ringwise|partitioner|transforms|spec)([._].*)?");

  private int values;

  private YamlTrees() {}

  /** Returns each document's tree. */
  static List<JsonNode> of(String text) {
    LoaderOptions options = new LoaderOptions();
    options.setMaxAliasesForCollections(Integer.MAX_VALUE);
    SafeConstructor plain =
        new SafeConstructor(options) {
          {
            // As in Spring, a date stays the text that was written.
            yamlConstructors.put(Tag.TIMESTAMP, new ConstructYamlStr());
          }
        };
    YamlTrees trees = new YamlTrees();
    List<JsonNode> documents = new ArrayList<>();
    Iterator<Node> written = new Yaml(plain).composeAll(new StringReader(text)).iterator();
    for (Object document : new Yaml(plain).loadAll(text)) {
      if (written.hasNext()
          && written.next() instanceof MappingNode top
          && document instanceof Map<?, ?> map) {
        top.getValue().stream()
            .filter(entry -> isATemplate(entry, text))
            .forEach(entry -> map.remove(((ScalarNode) entry.getKeyNode()).getValue()));
      }
      documents.add(trees.treeOf(document, 0));
    }
    return documents;
  }

  /**
   * Returns whether a top-level entry is there only to be copied, as {@code common: &common} is.
   * Its settings are judged in the places that they are copied to.
   */
  private static boolean isATemplate(NodeTuple entry, String text) {
    String anchor = entry.getValueNode().getAnchor();
    return anchor != null
        && entry.getKeyNode() instanceof ScalarNode key
        && !READ.matcher(key.getValue()).matches()
        && entry.getValueNode().getStartMark().getLine() == key.getStartMark().getLine()
        && text.contains("*" + anchor);
  }

  private JsonNode treeOf(@Nullable Object value, int depth) {
    if (++values > MAX_VALUES || depth > MAX_DEPTH) {
      throw new Failure(
          "The YAML's aliases expand to over a million values, or to a value that contains itself");
    }
    JsonNodeFactory nodes = JsonNodeFactory.instance;
    if (value instanceof Map<?, ?> map) {
      ObjectNode object = nodes.objectNode();
      map.forEach((key, each) -> object.set(Objects.toString(key, "~"), treeOf(each, depth + 1)));
      return object;
    }
    if (value instanceof Collection<?> list) {
      ArrayNode array = nodes.arrayNode();
      list.forEach(each -> array.add(treeOf(each, depth + 1)));
      return array;
    }
    return value == null ? nodes.nullNode() : nodes.textNode(value.toString());
  }
}
