package dev.ringwise.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.assignor.Pod;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.errors.RecordTooLargeException;
import org.apache.kafka.common.serialization.Serdes;
import org.junit.jupiter.api.Test;

/** What an application sees of a store, with no broker. */
class KeyedStoreTest {
  private static final Map<String, Object> SETTINGS =
      Map.of("bootstrap.servers", "127.0.0.1:1", "group.id", "billing");

  private final KeyedStore<String, Long> counts =
      KeyedStore.forTest(Serdes.String(), Serdes.Long());

  @Test
  void manualsUnitTest() {
    KeyedStore<String, Long> counts = KeyedStore.forTest(Serdes.String(), Serdes.Long());
    counts.update(new ConsumerRecord<>("orders", 0, 0, "alice", "..."), n -> n == null ? 1 : n + 1);
    counts.update(new ConsumerRecord<>("orders", 0, 1, "alice", "..."), n -> n == null ? 1 : n + 1);
    assertThat(counts.get("alice")).isEqualTo(2);
  }

  @Test
  void recordThatHasBeenApplied_isSkippedWithoutItsFunction_evenIfItDeletedItsKey() {
    assertThat(counts.update(record("a", 0), n -> 1L)).isTrue();
    assertThat(counts.update(record("b", 1), n -> 2L)).isTrue();
    assertThat(counts.update(record("b", 2), n -> null)).isTrue();

    for (ConsumerRecord<String, String> again :
        List.of(record("a", 0), record("b", 1), record("b", 2))) {
      assertThat(
              counts.update(
                  again,
                  n -> {
                    throw new AssertionError("run again");
                  }))
          .isFalse();
    }

    Map<String, Long> all = new HashMap<>();
    counts.forEach(all::put);
    assertThat(all).isEqualTo(Map.of("a", 1L));
  }

  @Test
  void functionThatAltersItsValueAndThrows_changesNothing_andTheRecordCanBeTriedAgain() {
    KeyedStore<String, byte[]> store = KeyedStore.forTest(Serdes.String(), Serdes.ByteArray());
    byte[] given = {1};
    store.update(record("a", 0), old -> given);
    given[0] = 2;
    store.get("a")[0] = 3;

    assertThatThrownBy(
            () ->
                store.update(
                    record("a", 1),
                    old -> {
                      old[0] = 4;
                      throw new IllegalStateException("the database is away");
                    }))
        .hasMessage("the database is away");

    assertThat(store.get("a")).containsExactly(1);
    assertThat(store.update(record("a", 1), old -> new byte[] {(byte) (old[0] + 10)})).isTrue();
    assertThat(store.get("a")).containsExactly(11);
  }

  @Test
  void recordThatCannotBeStored_isRefusedWithTheCause() {
    KeyedStore<byte[], byte[]> store = KeyedStore.forTest(Serdes.ByteArray(), Serdes.ByteArray());

    assertThatThrownBy(() -> store.update(record(null, 7), old -> new byte[1]))
        .hasMessageContainingAll("offset 7 of orders-0", "no key");
    assertThatThrownBy(
            () ->
                store.update(
                    record("\u00ffringwise:new".getBytes(ISO_8859_1), 8), old -> new byte[1]))
        .hasMessageContaining("markers");
    assertThatThrownBy(() -> store.update(record(new byte[0], 9), old -> new byte[2 << 20]))
        .isInstanceOf(RecordTooLargeException.class);
    assertThat(store.get(new byte[0])).isNull();
    assertThat(store.update(record(new byte[0], 9), old -> new byte[1])).isTrue();
  }

  @Test
  void badArguments_areNamed() {
    KeyedStore<String, Long> store = store("counts", SETTINGS);

    assertThatThrownBy(() -> store("counts", Map.of("group.id", "g")))
        .hasMessageContaining("bootstrap.servers");
    assertThatThrownBy(() -> store("counts", Map.of("bootstrap.servers", "127.0.0.1:1")))
        .hasMessageContaining("group.id");
    assertThatThrownBy(() -> store("my counts", SETTINGS))
        .hasMessageContaining("billing-my counts-changelog");
    assertThatThrownBy(() -> store.expireAfter(Duration.ZERO)).hasMessageContaining("expireAfter");
    assertThatThrownBy(() -> store.update(record("a", 0), n -> 1L))
        .hasMessageContaining("has not been given to a Pod");
    assertThatThrownBy(counts::states).hasMessageContaining("forTest");
    assertThat(store.get("a")).isNull();
    assertThat(new Pod(store.states()).isReady()).isFalse();
    assertThatThrownBy(() -> store.expireAfter(Duration.ofDays(1)))
        .hasMessageContaining("before the store is given to a Pod");
  }

  private static KeyedStore<String, Long> store(String name, Map<String, Object> settings) {
    Properties properties = new Properties();
    properties.putAll(settings);
    return new KeyedStore<>(name, "orders", Serdes.String(), Serdes.Long(), properties);
  }

  private static <K> ConsumerRecord<K, String> record(K key, long offset) {
    return new ConsumerRecord<>("orders", 0, offset, key, "");
  }
}
