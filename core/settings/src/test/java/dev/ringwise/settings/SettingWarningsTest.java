package dev.ringwise.settings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.settings.spelling.Spelling;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingWarningsTest {
  @ParameterizedTest
  @CsvSource({
    "ringwise.polcy, ringwise.policy", "Ringwise.Adopt, ringwise.adopt",
        "RINGWISE_ADOPT, ringwise.adopt",
    "KAFKA_RINGWISE_ADOPT, ringwise.adopt", "ringwize.adopt, ringwise.adopt",
        "rignwise.pin, ringwise.pin",
    "ringwise-layout, ringwise.layout", "properties.ringwise.adopt, ringwise.adopt",
        "ringwise.member_id, ringwise.member.id",
    "ringwise.co-partitioning, ringwise.copartition", "ringwiseStateDir, ringwise.state.dir"
  })
  void misspeltKeys_nameTheNearestRealOne(String typed, String real) {
    Client client = Client.PRODUCER.keys.contains(real) ? Client.PRODUCER : Client.CONSUMER;
    assertThat(SettingWarnings.in(Map.of(typed, "x", Settings.GROW, "", "linger.ms", 5), client))
        .containsExactly("Unknown setting " + typed + " is ignored. Did you mean " + real + "?");
  }

  @ParameterizedTest
  @CsvSource({
    "ringwise.drain, CONSUMER",
    "ringwise.drain, PRODUCER",
    "ringwise.pn, CONSUMER",
    "ringwise.polcy, PRODUCER",
    "ringwise.enabled, BROKER",
    "ringwise.race, CONSUMER"
  })
  void keysThatAreFarOff_orNearAnotherClients_getNoSuggestion(String typed, Client client) {
    assertThat(SettingWarnings.in(Map.of(typed, "x"), client))
        .containsExactly("Unknown setting " + typed + " is ignored.");
  }

  @Test
  void kafkasOwnKeys_passInSilence() {
    Map<String, String> all =
        new HashMap<>(Map.of("state.dir", "${x}", "sasl.jaas.config", "${secret}"));
    Stream.concat(ConsumerConfig.configNames().stream(), ProducerConfig.configNames().stream())
        .forEach(key -> all.putIfAbsent(key, "x"));
    assertThat(Client.values()).allMatch(client -> SettingWarnings.in(all, client).isEmpty());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "${POD_NAME}",
        "$(POD_NAME)",
        "app-$HOSTNAME",
        "{{ .Name }}",
        "%COMPUTERNAME%",
        "#{pod}"
      })
  void placeholders_areNamed(String value) {
    for (String key :
        List.of(Settings.MEMBER_ID, Settings.REVISION, Settings.STATE_DIR, "client.id")) {
      assertThat(SettingWarnings.in(Map.of(key, value), Client.CONSUMER))
          .singleElement()
          .asString()
          .contains(key + "=" + value, "placeholder");
    }
  }

  @Test
  void settingsThatAStoreNeedsToFollowItsKeys_passOnAConsumer() {
    assertThat(
            SettingWarnings.in(
                Map.of(Settings.LAYOUT, "ketama", Settings.GROW, ""), Client.CONSUMER))
        .isEmpty();
  }

  @Test
  void keysOfAnotherClient_sayWhereTheyBelong() {
    assertThat(
            SettingWarnings.in(
                Map.of(Settings.WEIGHTS, "a:2", Settings.ADOPT, "a:2", Settings.GROW, ""),
                Client.CONSUMER))
        .containsExactly(
            "ringwise.adopt is a producer setting, and has no effect on a consumer.",
            "ringwise.weights is a broker setting, and has no effect on a consumer. Did you mean ringwise.weight?");
  }

  @ParameterizedTest
  @CsvSource({
    "orders, Orders, true",
    "orders, order, true",
    "orders, odrers, true",
    "user-events, user_events, true",
    "prod.orders, orders, true",
    "orders, payments, false",
    "a, b, false",
    "orders, reorders-old, false"
  })
  void topicNames_areNearOrNot(String a, String b, boolean near) {
    assertThat(List.of(Spelling.isNear(a, b), Spelling.isNear(b, a))).containsOnly(near);
  }
}
