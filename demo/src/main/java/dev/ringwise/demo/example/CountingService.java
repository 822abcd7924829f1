package dev.ringwise.demo.example;

import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.Deserializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Counts the keys of a topic until it is told to stop, and hands its partitions over first. */
public final class CountingService {
  private CountingService() {}

  /** Takes a file of consumer settings, and the topic. */
  public static void main(String[] args) throws IOException {
    Properties settings = new Properties();
    settings.load(new StringReader(Files.readString(Path.of(args[0]))));
    String topic = args[1];

    KeyedStore<String, Long> counts =
        new KeyedStore<>("counts", topic, Serdes.String(), Serdes.Long(), settings);
    Pod pod = new Pod(counts.states());
    Deserializer<String> text = new StringDeserializer();
    Consumer<String, String> consumer = pod.wrap(new KafkaConsumer<>(settings, text, text));
    consumer.subscribe(List.of(topic));
    AtomicBoolean running = drainOnSigterm(pod);
    while (running.get()) {
      for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
        counts.update(record, n -> n == null ? 1 : n + 1);
      }
    }
    // This is not in a finally block, because it would commit the rest of a batch that had failed.
    consumer.close();
  }

  /** On SIGTERM, hands the partitions over, clears the flag, and waits for this thread to end. */
  private static AtomicBoolean drainOnSigterm(Pod pod) {
    AtomicBoolean running = new AtomicBoolean(true);
    Thread poller = Thread.currentThread();
    Runnable drain =
        () -> {
          pod.drain(Duration.ofSeconds(150)).thenRun(() -> running.set(false));
          try {
            poller.join();
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          }
        };
    Runtime.getRuntime().addShutdownHook(new Thread(drain));
    return running;
  }
}
