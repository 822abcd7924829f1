package dev.ringwise.store.kafka;

import dev.ringwise.store.KeyedStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells whether the input topic has been made again. The polling thread asks, so in an outage these
 * calls wait until Kafka would expel the consumer. An exception before then could get a record
 * skipped.
 */
final class Input {
  private static final Logger LOG = LoggerFactory.getLogger(KeyedStore.class);
  private static final Duration TIMEOUT = Duration.ofMillis(Brokers.TIMEOUT_MILLIS);

  private final StoreSettings settings;
  private final Brokers brokers;

  /** The topic's id, and when the brokers were asked for it. */
  private volatile Map.Entry<Uuid, Long> known = Map.entry(Uuid.ZERO_UUID, 0L);

  Input(StoreSettings settings, Brokers brokers) {
    this.settings = settings;
    this.brokers = brokers;
  }

  void note(Uuid id, long askedAt) {
    known = Map.entry(id, askedAt);
  }

  /**
   * Returns the topic's id as it was after a time. If the topic has just been deleted, that is its
   * last id.
   */
  Uuid idAfter(long time) {
    if (known.getValue() <= time) {
      long askedAt = System.currentTimeMillis();
      TopicDescription found = waitFor(() -> brokers.describe(settings.topic)).get(settings.topic);
      note(found == null ? known.getKey() : found.topicId(), askedAt);
    }
    return known.getKey();
  }

  /**
   * Returns whether the topic as it is now has a record with this offset and timestamp. A record
   * that the application has built may have no timestamp, and then only its offset counts.
   */
  boolean has(int partition, long offset, long timestamp) {
    TopicPartition named = new TopicPartition(settings.topic, partition);
    boolean has =
        waitFor(() -> timestampAt(named, offset)).stream()
            .anyMatch(found -> found == timestamp || timestamp == ConsumerRecord.NO_TIMESTAMP);
    if (has) {
      LOG.warn(
          "Store {}: {} has been made again, and its new records are applied to the old values",
          settings.name,
          named);
    } else {
      LOG.warn(
          "Store {}: {} has been made again, and does not have the record with offset {} and timestamp {}. That record is taken to be from the old topic",
          settings.name,
          named,
          offset,
          timestamp);
    }
    return has;
  }

  private OptionalLong timestampAt(TopicPartition partition, long offset) {
    Consumer<byte[], byte[]> reader = Reader.connect(settings, "store-check");
    try {
      reader.assign(List.of(partition));
      if (offset >= reader.endOffsets(List.of(partition), TIMEOUT).getOrDefault(partition, 0L)) {
        return OptionalLong.empty();
      }
      reader.seek(partition, offset);
      List<ConsumerRecord<byte[], byte[]>> records = reader.poll(TIMEOUT).records(partition);
      if (records.isEmpty() && reader.position(partition, TIMEOUT) == offset) {
        throw new TimeoutException("The leader of " + partition + " has not answered");
      }
      return records.stream()
          .filter(record -> record.offset() == offset)
          .mapToLong(ConsumerRecord::timestamp)
          .findFirst();
    } catch (OffsetOutOfRangeException e) {
      return OptionalLong.empty();
    } finally {
      Reader.disconnect(reader);
    }
  }

  private <T> T waitFor(Connection.Question<T> question) {
    long start = System.nanoTime();
    try {
      return Connection.patiently(settings.maxPollMillis, question);
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    } finally {
      settings.terms.waitedNanos.add(System.nanoTime() - start);
    }
  }
}
