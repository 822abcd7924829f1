package dev.ringwise.store.kafka;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringwise.store.table.Key;
import dev.ringwise.store.table.NoLog;
import dev.ringwise.store.table.Table;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.serialization.Serdes;
import org.junit.jupiter.api.Test;

class AgreementTest {
  private final StoreSettings settings =
      new StoreSettings("counts", "t", Map.of("group.id", "g", "bootstrap.servers", "unused:1"));
  private final Agreement agreement = new Agreement(settings, null, Serdes.String());
  private final List<Table> tables = List.of(withTheSameKeys(0), withTheSameKeys(1));

  @Test
  void keysInTwoPartitions_areReported_ifNoGrowthExplainsThem() {
    assertThatThrownBy(() -> agreement.checkForSplitKeys(tables))
        .hasMessageContaining("both in t-1 and in another partition");
  }

  @Test
  void keysThatHaveMoved_areNotReported_whileTheOldPartitionIsStillLoading() {
    // This marker is as docs/changelog-format.md specifies it.
    byte[] arrived = "\u00ffringwise:arrived:1:2:balanced:0".getBytes(ISO_8859_1);
    tables.get(1).follower.read(0, 0, arrived, new byte[0], Arrays.copyOf(new byte[] {1}, 45));

    assertThatCode(() -> agreement.checkForSplitKeys(tables)).doesNotThrowAnyException();
  }

  private Table withTheSameKeys(int partition) {
    Table table = new Table(partition, new NoLog(), settings.terms, Uuid.ZERO_UUID);
    for (int i = 0; i < 50; i++) {
      table.update(new Key(("k" + i).getBytes(UTF_8)), i, 0, none -> new byte[1]);
    }
    return table;
  }
}
