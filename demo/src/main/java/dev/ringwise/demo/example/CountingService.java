package dev.ringwise.demo.example;

import dev.ringwise.assignor.Pod;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Counts the keys of a topic until it is told to stop, and hands its partitions over first. */
public final class CountingService {
  private CountingService() {}

  /**
   * Takes a broker's address, the topic, its changelog topic, and then any consumer settings as
   * key=value.
   */
  public static void main(String[] args) throws ExecutionException, InterruptedException {
    if (args.length < 3) {
      throw new IllegalArgumentException("Arguments: BOOTSTRAP TOPIC CHANGELOG [KEY=VALUE]...");
    }
    Map<String, Object> connection = Map.of("bootstrap.servers", args[0]);
    Map<String, Object> settings = new HashMap<>(connection);
    settings.put("group.id", args[1] + "-counter");
    settings.put("auto.offset.reset", "earliest");
    settings.put("partition.assignment.strategy", "dev.ringwise.assignor.ConsistentHashAssignor");
    settings.put("heartbeat.interval.ms", 300);
    Stream.of(args)
        .skip(3)
        .map(pair -> pair.split("=", 2))
        .forEach(pair -> settings.put(pair[0], pair[1]));

    CompletableFuture<Boolean> stop = new CompletableFuture<>();
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    ExecutorService loader = Executors.newFixedThreadPool(4);
    try (KeyCounter counter = new KeyCounter(connection, args[2], loader)) {
      Pod pod = new Pod(counter);
      Runnable onSigterm =
          () -> {
            // Stay within Kubernetes's terminationGracePeriodSeconds, which is 30 by default.
            pod.drain()
                .toCompletableFuture()
                .orTimeout(25, TimeUnit.SECONDS)
                .handle((done, late) -> stop.complete(true))
                .join();
            closed.join();
          };
      Runtime.getRuntime().addShutdownHook(new Thread(onSigterm));
      try (Consumer<String, String> consumer =
          pod.wrap(
              new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()))) {
        consumer.subscribe(List.of(args[1]), counter);
        while (!stop.isDone()) {
          counter.count(consumer.poll(Duration.ofMillis(100)));
        }
      }
    } finally {
      loader.shutdownNow();
      closed.complete(true);
    }
  }
}
