package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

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
}
