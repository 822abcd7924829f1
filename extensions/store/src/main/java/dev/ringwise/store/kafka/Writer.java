package dev.ringwise.store.kafka;

import static java.util.Objects.requireNonNull;

import dev.ringwise.store.table.Header;
import dev.ringwise.store.table.Log;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * The one producer of a store. A send never blocks, so a poll that waits for it can keep to its
 * timeout.
 */
final class Writer implements AutoCloseable {
  /** The most that Kafka and the store's header add to a key and its value. */
  private static final int OVERHEAD = 160;

  private static final int LARGEST_RECORD = 64 << 20;

  private final StoreSettings settings;
  private volatile int recordBytes;
  private volatile @Nullable Producer<byte[], byte[]> producer;

  /** Some failures end a producer for good, even if their cause goes away. */
  private volatile @Nullable Producer<byte[], byte[]> broken;

  private boolean isClosed;

  Writer(StoreSettings settings) {
    this.settings = settings;
  }

  /** Returns how many bytes a key and its value may have together. */
  int room() {
    return recordBytes - OVERHEAD;
  }

  /** Connects, with the changelog's {@code max.message.bytes}. */
  synchronized void limitTo(int maxMessageBytes) {
    int bytes = Math.min(maxMessageBytes, LARGEST_RECORD);
    if (bytes != recordBytes || producer == null) {
      // There is more room only once a producer can send that much.
      replace(producer, bytes);
      recordBytes = bytes;
    }
  }

  @SuppressWarnings({
    "FutureReturnValueIgnored",
    "ReferenceEquality"
  }) // The callback has the outcome.
  void send(
      int partition, byte[] key, byte @Nullable [] value, byte[] header, Log.Outcome outcome) {
    Producer<byte[], byte[]> present = producer;
    try {
      Producer<byte[], byte[]> used =
          present == broken ? replace(present, recordBytes) : requireNonNull(present);
      used.send(
          new ProducerRecord<>(
              settings.changelog,
              partition,
              key,
              value,
              List.of(new RecordHeader(Header.NAME, header))),
          (metadata, failure) -> {
            if (failure instanceof AuthorizationException
                && !(failure instanceof TopicAuthorizationException)) {
              broken = used;
            }
            outcome.ended(failure == null ? null : ofProducer(used, failure));
          });
    } catch (InterruptException e) {
      // The thread is still marked as interrupted, and its next wait says so.
      outcome.ended(new TimeoutException(e));
    } catch (KafkaException | IllegalStateException e) {
      broken = present == producer ? present : broken;
      outcome.ended(ofProducer(present, e));
    }
  }

  /** A producer that has been replaced fails its last writes, and the new one can make them. */
  @SuppressWarnings("ReferenceEquality")
  private Exception ofProducer(@Nullable Producer<byte[], byte[]> used, Exception failure) {
    return used == producer || used == broken ? failure : new TimeoutException(failure);
  }

  @Override
  public synchronized void close() {
    isClosed = true;
    if (producer != null) {
      producer.close(Duration.ZERO);
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private synchronized Producer<byte[], byte[]> replace(
      @Nullable Producer<byte[], byte[]> old, int bytes) {
    if (producer == old && !isClosed) {
      producer = connect(bytes);
      if (old != null) {
        old.close(Duration.ZERO);
      }
    }
    return requireNonNull(producer);
  }

  private Producer<byte[], byte[]> connect(int bytes) {
    Map<String, Object> config = settings.consumer.connection("store-writer");
    // The consumer's map may have been meant for a producer too, and none of that is for this one.
    Set<String> producersOwn = new HashSet<>(ProducerConfig.configNames());
    producersOwn.removeAll(ConsumerConfig.configNames());
    config.keySet().removeAll(producersOwn);
    config.put("acks", "all");
    config.put("enable.idempotence", true);
    config.put("max.block.ms", 0);
    config.put("linger.ms", 1);
    config.put("request.timeout.ms", 30_000);
    config.put("batch.size", Math.min(bytes, 128 << 10));
    config.put("max.request.size", bytes);
    config.put("buffer.memory", Math.max(32L << 20, 2L * bytes));
    return new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer());
  }
}
