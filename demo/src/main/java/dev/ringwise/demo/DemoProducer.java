package dev.ringwise.demo;

import dev.ringwise.cli.common.Failure;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;
import org.jspecify.annotations.Nullable;

/** Sends numbered records with a fixed set of keys, in turn, and reports those acknowledged. */
final class DemoProducer implements AutoCloseable {
  static final int KEYS = 10_000;

  private static final int TICKS_PER_SECOND = 50;

  /** Called on the producer's own thread. */
  interface Listener {
    void acknowledged(String key, long number, TopicPartition partition);
  }

  private final KafkaProducer<String, String> producer;
  private final List<String> topics;
  private final Listener listener;
  private final ScheduledExecutorService clock = Executors.newSingleThreadScheduledExecutor();
  private final AtomicLong sent;
  private final AtomicReference<@Nullable Exception> lastError = new AtomicReference<>();

  /** Takes its records' numbers from a counter, which may go on from an earlier producer's. */
  DemoProducer(
      Map<String, Object> settings, List<String> topics, AtomicLong sent, Listener listener) {
    this.sent = sent;
    // On a partition that has only just been made, a second request in flight can overtake a first
    // that the broker refused, and the first is then never accepted.
    Map<String, Object> all =
        new HashMap<>(
            Map.of("metadata.max.age.ms", 500, "max.in.flight.requests.per.connection", 1));
    all.putAll(settings);
    producer = new KafkaProducer<>(all, new StringSerializer(), new StringSerializer());
    this.topics = topics;
    this.listener = listener;
  }

  /** Sends about so many records a second to each topic, with so many keys, until closed. */
  @SuppressWarnings("FutureReturnValueIgnored") // send catches everything.
  DemoProducer run(int perSecond, int keys) {
    int burst = Math.max(1, perSecond / TICKS_PER_SECOND);
    clock.scheduleWithFixedDelay(
        () -> send(burst, keys), 0, 1_000_000L * burst / perSecond, TimeUnit.MICROSECONDS);
    return this;
  }

  /** Sends the next records to each topic, and does not wait for them. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback sees the outcome.
  synchronized void send(int count, int keys) {
    for (int i = 0; i < count; i++) {
      long number = sent.getAndIncrement();
      String key = "customer-" + number % keys;
      for (String topic : topics) {
        try {
          producer.send(
              new ProducerRecord<>(topic, key, Long.toString(number)),
              (result, error) -> {
                if (error == null) {
                  listener.acknowledged(key, number, new TopicPartition(topic, result.partition()));
                } else {
                  lastError.set(error);
                }
              });
        } catch (RuntimeException e) {
          lastError.set(e);
        }
      }
    }
  }

  /** Sends every key once, and waits for the answers. */
  void sendEveryKey() {
    send(KEYS, KEYS);
    producer.flush();
  }

  /** Returns how many partitions the producer believes a topic has. */
  int partitions(String topic) {
    return producer.partitionsFor(topic).size();
  }

  /** Fails if a record could not be sent. */
  void check() {
    Exception error = lastError.get();
    if (error != null) {
      throw new Failure("A record could not be sent: " + Failure.causeOf(error));
    }
  }

  @Override
  public void close() {
    clock.shutdown();
    synchronized (this) {
      producer.close(Duration.ofSeconds(30));
    }
  }
}
