package dev.ringwise.demo.example;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.assignor.StateLoader;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.serialization.Deserializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Counts the keys of a topic until it is told to stop, and hands its partitions over first. */
public final class CountingService {
  private CountingService() {}

  /** Takes a file of client settings, the topic and its changelog topic. */
  public static void main(String[] args)
      throws IOException, ExecutionException, InterruptedException {
    Properties settings = new Properties();
    settings.load(new StringReader(Files.readString(Path.of(args[0]))));
    String group = settings.getProperty("group.id");
    List<String> topics = List.of(args[1]);
    StateLoader<Counts> loader =
        new CountsLoader(
            Map.of("bootstrap.servers", settings.getProperty("bootstrap.servers")), args[2]);
    Producer<String, String> producer =
        new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    Deserializer<String> text = new StringDeserializer();

    PartitionStates<Counts> counts = new PartitionStates<>(group, topics, loader);
    Pod pod = new Pod(counts);

    // On SIGTERM, hand the partitions over and wait until the consumer has closed.
    AtomicBoolean running = new AtomicBoolean(true);
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    Runnable onSigterm =
        () -> {
          pod.drain(Duration.ofSeconds(150)).toCompletableFuture().join();
          running.set(false);
          closed.join();
        };
    Runtime.getRuntime().addShutdownHook(new Thread(onSigterm));

    try (Consumer<String, String> consumer = pod.wrap(new KafkaConsumer<>(settings, text, text))) {
      consumer.subscribe(topics);
      while (running.get()) {
        List<Future<?>> writes = new ArrayList<>();
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
          writes.add(producer.send(counts.get(record).add(record)));
        }
        // The next poll may commit these records, or give their partitions to another pod.
        for (Future<?> write : writes) {
          write.get();
        }
      }
    } finally {
      producer.close();
      closed.complete(true);
    }
  }
}
