package dev.ringwise.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.config.ConfigException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {

  @Test
  void values_areReadFromTextOrTypes() {
    Settings text =
        new Settings(Map.of("n", " 1.5 ", "f", "TRUE", "c", " Days ", "l", " a , b,", "t", " x "));
    Settings typed =
        new Settings(
            Map.of("n", 1.5f, "f", true, "c", TimeUnit.DAYS, "l", List.of("a ", "b"), "t", 7));
    for (Settings settings : List.of(text, typed)) {
      assertThat(settings.positive("n", 1)).isEqualTo(1.5);
      assertThat(settings.flag("f")).isTrue();
      assertThat(settings.choice("c", TimeUnit.HOURS)).isEqualTo(TimeUnit.DAYS);
      assertThat(settings.list("l")).containsExactly("a", "b");
    }
    assertThat(text.text("t") + typed.text("t") + text.text("unset")).isEqualTo("x7");
  }

  @Test
  void connection_keepsSecurityAndUnknownKeys_andDropsTheConsumersOwn() {
    Map<String, Object> shared =
        Map.of(
            "bootstrap.servers",
            "b:1",
            "security.protocol",
            "SSL",
            "ssl.truststore.location",
            "t",
            "login.tenant",
            "x");
    Map<String, Object> consumer = new HashMap<>(shared);
    List.of(
            "group.id",
            "group.instance.id",
            "interceptor.classes",
            "key.deserializer",
            "partition.assignment.strategy",
            "enable.auto.commit",
            "metric.reporters",
            "client.id")
        .forEach(key -> consumer.put(key, "app"));
    Settings settings = new Settings(consumer);

    Map<String, Object> connection = settings.connection("job");

    assertThat(connection.remove("client.id"))
        .isNotEqualTo(settings.connection("job").get("client.id"))
        .asString()
        .startsWith("app-ringwise-job-");
    assertThat(connection.remove("enable.metrics.push")).isEqualTo(false);
    assertThat(connection).isEqualTo(shared);
    assertThat(settings.forAdmin("job", 7))
        .containsAllEntriesOf(shared)
        .containsEntry("default.api.timeout.ms", 7)
        .doesNotContainKey("group.id");
  }

  @Test
  void wholeNumber_isReadFromAnyClassOfNumber() {
    for (long whole : new long[] {0, 1, 100, 300_000, 20_000_000}) {
      for (Number value :
          List.<Number>of(
              (int) whole,
              whole,
              (float) whole,
              (double) whole,
              BigInteger.valueOf(whole),
              BigDecimal.valueOf(whole * 100, 2),
              new AtomicLong(whole))) {
        Settings settings = new Settings(Map.of("n", value));
        assertThat(settings.integer("n", -1)).isEqualTo(whole);
        assertThat(settings.millis("n", 0, Duration.ofDays(1))).hasMillis(whole);
      }
    }
    Settings small = new Settings(Map.of("b", (byte) 2, "s", (short) 3));
    assertThat(List.of(small.integer("b", 0), small.integer("s", 0))).containsExactly(2, 3);
  }

  @Test
  void numberThatIsNotWhole_orTooLarge_isRefusedAndNotRounded() {
    for (Number value :
        List.<Number>of(1.5, Double.NaN, Float.POSITIVE_INFINITY, (1L << 40) + 1, 1e30)) {
      Settings settings = new Settings(Map.of("k.n", value));
      assertThatThrownBy(() -> settings.integer("k.n", 0))
          .isInstanceOf(ConfigException.class)
          .hasMessageContainingAll("k.n", "value " + value);
      assertThatThrownBy(() -> settings.millis("k.n", 0, Duration.ZERO))
          .isInstanceOf(ConfigException.class)
          .hasMessageContainingAll("k.n", "value " + value);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "-1", "NaN", "Infinity", "1,5", "", "heavy"})
  void positive_badValue_namesKeyValueAndRule(String value) {
    assertThatThrownBy(() -> new Settings(Map.of("k.w", value)).positive("k.w", 1))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("k.w", "value " + value, "positive decimal");
  }
}
