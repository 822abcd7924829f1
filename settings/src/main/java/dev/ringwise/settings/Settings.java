package dev.ringwise.settings;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The name of every Ringwise setting, and the parsing that the plug-ins share. */
public final class Settings {
  public static final String MEMBER_ID = "ringwise.member.id";
  public static final String POLICY = "ringwise.policy";
  public static final String WEIGHT = "ringwise.weight";
  public static final String COPARTITION = "ringwise.copartition";
  public static final String LAYOUT = "ringwise.layout";
  public static final String ADOPT = "ringwise.adopt";
  public static final String PIN = "ringwise.pin";
  public static final String WEIGHTS = "ringwise.weights";

  private static final Logger LOG = LoggerFactory.getLogger(Settings.class);

  /** One file often configures producers and consumers, so each side knows the other's keys. */
  private static final List<String> ALL =
      List.of(MEMBER_ID, POLICY, WEIGHT, COPARTITION, LAYOUT, ADOPT, PIN, WEIGHTS);

  private static final String PREFIX = "ringwise.";

  private final Map<String, ?> values;

  /** Wraps what Kafka passed to {@code configure}. */
  public Settings(Map<String, ?> values) {
    this.values = values;
  }

  /** Returns a warning for each {@code ringwise.*} key that does not exist. */
  public List<String> unknownKeys() {
    List<String> warnings = new ArrayList<>();
    for (String key : values.keySet()) {
      if (key.regionMatches(true, 0, PREFIX, 0, PREFIX.length()) && !ALL.contains(key)) {
        String lower = key.toLowerCase(Locale.ROOT);
        String nearest = Collections.min(ALL, Comparator.comparingInt(k -> edits(k, lower)));
        warnings.add("Unknown setting " + key + " is ignored. Did you mean " + nearest + "?");
      }
    }
    return warnings;
  }

  /** Logs {@link #unknownKeys}. */
  public void warnOfUnknownKeys() {
    unknownKeys().forEach(LOG::warn);
  }

  /** Returns a setting's trimmed text, which is empty if it is not set. */
  public String text(String key) {
    Object value = values.get(key);
    if (value instanceof Number) {
      return value.toString();
    }
    return (String) parse(key, ConfigDef.Type.STRING, "", "text");
  }

  /** Returns a setting that is true or false, and false if it is not set. */
  public boolean flag(String key) {
    return (Boolean) parse(key, ConfigDef.Type.BOOLEAN, false, "true or false");
  }

  /** Returns a setting that is a whole number. */
  public int integer(String key, int fallback) {
    return (Integer) parse(key, ConfigDef.Type.INT, fallback, "a whole number");
  }

  /** Returns a setting that is a positive decimal. */
  public double positive(String key, double fallback) {
    String allowed = "a positive decimal number, such as 1 or 0.5";
    double value = (Double) parse(key, ConfigDef.Type.DOUBLE, fallback, allowed);
    if (!(value > 0 && Double.isFinite(value))) {
      throw invalid(key, values.get(key), allowed);
    }
    return value;
  }

  /** Returns the choice that a setting names, in any case. */
  public <E extends Enum<E>> E choice(String key, E fallback) {
    Object value = values.get(key);
    return value == null ? fallback : choice(key, value.toString(), fallback.getDeclaringClass());
  }

  /** Returns the choice that part of a setting names, in any case. */
  public <E extends Enum<E>> E choice(String key, String name, Class<E> type) {
    StringJoiner allowed = new StringJoiner(", ", "one of ", "");
    for (E choice : type.getEnumConstants()) {
      if (choice.name().equalsIgnoreCase(name.trim())) {
        return choice;
      }
      allowed.add(choice.name().toLowerCase(Locale.ROOT));
    }
    throw invalid(key, values.get(key), allowed.toString());
  }

  /** Returns the trimmed entries of a list, without empty ones. */
  public List<String> list(String key) {
    List<?> entries =
        (List<?>) parse(key, ConfigDef.Type.LIST, List.of(), "a comma-separated list");
    return entries.stream()
        .map(entry -> String.valueOf(entry).trim())
        .filter(entry -> !entry.isEmpty())
        .collect(Collectors.toList());
  }

  /** Returns the error for a bad value. */
  public static ConfigException invalid(String key, @Nullable Object value, String allowed) {
    return new ConfigException(key, value, "Expected " + allowed);
  }

  private Object parse(String key, ConfigDef.Type type, Object fallback, String allowed) {
    Object value = values.get(key);
    try {
      return value == null ? fallback : ConfigDef.parseType(key, value, type);
    } catch (ConfigException e) {
      throw invalid(key, value, allowed);
    }
  }

  /** Returns the Levenshtein distance. */
  private static int edits(String a, String b) {
    int[] row = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 0; i < a.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j < row.length; j++) {
        int replaced = diagonal + (a.charAt(i) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }
}
