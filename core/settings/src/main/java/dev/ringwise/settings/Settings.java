package dev.ringwise.settings;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.jspecify.annotations.Nullable;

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

  public static final String STATE_DIR = "ringwise.state.dir";
  public static final String REVISION = "ringwise.revision";
  public static final String LOCALITY = "ringwise.locality";
  public static final String BALANCE = "ringwise.balance";
  public static final String TRAFFIC_WINDOW = "ringwise.traffic.window.ms";
  public static final String TRAFFIC_COST = "ringwise.traffic.cost";
  public static final String WARMUP_TIMEOUT = "ringwise.warmup.timeout.ms";
  public static final String BACKUPS = "ringwise.backups";
  public static final String REBALANCE_PAUSE = "ringwise.rebalance.pause";
  public static final String GROW = "ringwise.grow";
  public static final String GROW_WAIT = "ringwise.grow.wait.ms";

  private static final AtomicInteger CLIENTS = new AtomicInteger();

  private final Map<String, ?> values;

  /** Wraps what Kafka passed to {@code configure}. */
  public Settings(Map<String, ?> values) {
    this.values = values;
  }

  /** Returns the entries of some properties, with their defaults. */
  public static Map<String, Object> asMap(Properties properties) {
    Map<String, Object> configs = new HashMap<>();
    properties.stringPropertyNames().forEach(key -> configs.put(key, properties.getProperty(key)));
    properties.forEach((key, value) -> configs.put(key.toString(), value));
    return configs;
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

  /** Returns a setting that is a number of milliseconds, from {@code least} up to a year. */
  public Duration millis(String key, long least, Duration fallback) {
    String allowed = "a number of milliseconds, from " + least + " up to a year";
    long value = (Long) parse(key, ConfigDef.Type.LONG, fallback.toMillis(), allowed);
    if (value < least || value > Duration.ofDays(366).toMillis()) {
      throw invalid(key, values.get(key), allowed);
    }
    return Duration.ofMillis(value);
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

  /**
   * Returns a consumer's connection and security settings, for another client that works on its
   * behalf. They suit an admin client, a producer, or a consumer with no group. Each call returns a
   * new map that the caller may change, with a client id of its own.
   */
  public Map<String, Object> connection(String job) {
    Set<String> consumersOwn = new HashSet<>(ConsumerConfig.configNames());
    consumersOwn.removeAll(AdminClientConfig.configNames());
    // Keys that Kafka does not know stay, as login callbacks and other plug-ins may read them.
    Map<String, Object> connection = new HashMap<>(values);
    connection.keySet().removeAll(consumersOwn);
    connection.remove("metric.reporters");
    connection.put("enable.metrics.push", false);
    // Kafka registers a JMX bean under each client id, and warns if two clients share the id.
    String prefix = text("client.id").isEmpty() ? "" : text("client.id") + "-";
    connection.put("client.id", prefix + "ringwise-" + job + "-" + CLIENTS.incrementAndGet());
    return connection;
  }

  /** Returns a {@link #connection} for an admin client whose calls end within a timeout. */
  public Map<String, Object> forAdmin(String job, int timeoutMillis) {
    Map<String, Object> connection = connection(job);
    connection.put("request.timeout.ms", timeoutMillis);
    connection.put("default.api.timeout.ms", timeoutMillis);
    return connection;
  }

  /** Returns the error for a bad value. */
  public static ConfigException invalid(String key, @Nullable Object value, String allowed) {
    return new ConfigException(key, value, "Expected " + allowed);
  }

  private Object parse(String key, ConfigDef.Type type, Object fallback, String allowed) {
    Object value = values.get(key);
    try {
      return value == null ? fallback : ConfigDef.parseType(key, readable(value, type), type);
    } catch (ConfigException | NumberFormatException e) {
      throw invalid(key, value, allowed);
    }
  }

  /** Kafka reads a whole number from only one or two classes of number, but always from text. */
  private static Object readable(Object value, ConfigDef.Type type) {
    if (value instanceof Number && (type == ConfigDef.Type.INT || type == ConfigDef.Type.LONG)) {
      return new BigDecimal(value.toString()).stripTrailingZeros().toPlainString();
    }
    return value;
  }
}
