package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

class LedgerTest {
  @Test
  void missing_countsOnlyAcknowledgedRecordsThatNeverArrived() {
    Ledger ledger = new Ledger();
    ledger.acknowledged("k", 1, new TopicPartition("a", 0));
    ledger.acknowledged("k", 1, new TopicPartition("b", 0));
    ledger.received(new ConsumerRecord<>("a", 0, 0, "k", "1"));
    ledger.received(new ConsumerRecord<>("a", 0, 0, "k", "1"));
    ledger.received(new ConsumerRecord<>("b", 0, 1, "k", "2"));

    assertThat(ledger.missing()).isEqualTo(1);
  }

  @Test
  void outOfOrder_countsFirstDeliveriesBehindALaterRecordOfTheirKey() {
    Ledger ledger = new Ledger();
    for (String record : List.of("k2", "j1", "k3", "k2", "k0")) {
      ledger.received(new ConsumerRecord<>("a", 0, 0, record.substring(0, 1), record.substring(1)));
    }
    assertThat(ledger.outOfOrder()).isEqualTo(1);
  }
}
