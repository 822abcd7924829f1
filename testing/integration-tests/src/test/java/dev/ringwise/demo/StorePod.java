package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.store.KeyedStore;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;

/**
 * A pod that applies {@link Orders} to its stores, on threads of this process or as a process of
 * its own.
 */
final class StorePod implements AutoCloseable {
  final List<KeyedStore<String, Long>> stores;
  final Pod pod;

  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private final Map<String, Object> settings;
  private final String topic;
  private volatile boolean isClosing;

  /** If the settings turn auto-commit off, it commits by hand, in both ways. */
  StorePod(
      String topic,
      Map<String, Object> settings,
      int threadCount,
      List<KeyedStore<String, Long>> stores,
      UnaryOperator<Consumer<String, String>> inside,
      UnaryOperator<Consumer<String, String>> outside) {
    this.topic = topic;
    this.settings = Map.copyOf(settings);
    this.stores = stores;
    pod = new Pod(stores.stream().map(KeyedStore::states).toArray(PartitionStates<?>[]::new));
    for (int i = 0; i < threadCount; i++) {
      Consumer<String, String> consumer = outside.apply(pod.wrap(inside.apply(bare(settings))));
      threads.add(
          CompletableFuture.runAsync(() -> run(consumer), task -> new Thread(task).start()));
    }
  }

  StorePod(Orders orders, KeyedStore<String, Long> store) {
    this(orders.topic, orders.settings, 1, List.of(store), same -> same, same -> same);
  }

  StorePod(Orders orders) {
    this(orders, store("totals", orders.topic, orders.settings));
  }

  /** Starts a pod whose consumers apply each record to two stores. */
  static StorePod withTwoStores(
      Orders orders,
      int threadCount,
      UnaryOperator<Consumer<String, String>> inside,
      UnaryOperator<Consumer<String, String>> outside) {
    List<KeyedStore<String, Long>> stores =
        Stream.of("totals", "more")
            .map(name -> store(name, orders.topic, orders.settings))
            .toList();
    return new StorePod(orders.topic, orders.settings, threadCount, stores, inside, outside);
  }

  /**
   * Takes the topic, the number of threads, and settings as {@code key=value}. It drains on
   * SIGTERM.
   */
  public static void main(String[] args) {
    Map<String, Object> settings = new HashMap<>();
    Stream.of(args)
        .skip(2)
        .map(each -> each.split("=", 2))
        .forEach(pair -> settings.put(pair[0], pair[1]));
    StorePod running =
        new StorePod(
            args[0],
            settings,
            Integer.parseInt(args[1]),
            List.of(store("totals", args[0], settings)),
            same -> same,
            same -> same);
    Runtime.getRuntime().addShutdownHook(new Thread(running::drainAndClose));
    Lane.waitFor("readiness").until(running.pod::isReady);
    System.out.println("ready");
    running.threads.forEach(CompletableFuture::join);
  }

  static KeyedStore<String, Long> store(String name, String topic, Map<String, Object> settings) {
    return new KeyedStore<>(name, topic, Serdes.String(), Serdes.Long(), settings);
  }

  static Consumer<String, String> bare(Map<String, Object> settings) {
    return new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
  }

  /** Waits until each store of these pods has the true values, and no key is in two pods. */
  static void awaitExact(Orders orders, StorePod... pods) {
    Lane.waitFor("exact values")
        .pollInterval(Duration.ofMillis(200))
        .untilAsserted(
            () -> {
              for (int store = 0; store < pods[0].stores.size(); store++) {
                List<Map.Entry<String, Long>> all = new ArrayList<>();
                for (StorePod pod : pods) {
                  pod.threads.forEach(thread -> thread.getNow(null));
                  pod.stores.get(store).forEach((key, value) -> all.add(Map.entry(key, value)));
                }
                Map<String, Long> truth = orders.truth();
                assertThat(
                        all.stream()
                            .filter(each -> !each.getValue().equals(truth.get(each.getKey())))
                            .limit(5))
                    .as("wrong values")
                    .isEmpty();
                assertThat(all.size()).isEqualTo(truth.size());
              }
            });
  }

  /** Returns an attribute of each of the group's beans of one type. */
  static List<Object> metric(Orders orders, String type, String attribute) throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    List<Object> values = new ArrayList<>();
    for (ObjectName name :
        server.queryNames(
            new ObjectName(
                "dev.ringwise:type="
                    + type
                    + ",group="
                    + ObjectName.quote(orders.lane.group)
                    + ",*"),
            null)) {
      Object value = server.getAttribute(name, attribute);
      values.addAll(value instanceof Object[] list ? List.of(list) : List.of(value));
    }
    return values;
  }

  static long sum(Orders orders, String attribute) throws JMException {
    return metric(orders, "store", attribute).stream().mapToLong(value -> (Long) value).sum();
  }

  StorePod ready() {
    Lane.waitFor("readiness").until(pod::isReady);
    return this;
  }

  void drainAndClose() {
    pod.drain(Duration.ofSeconds(60)).toCompletableFuture().join();
    close();
  }

  @Override
  public void close() {
    isClosing = true;
    threads.forEach(CompletableFuture::join);
  }

  private void run(Consumer<String, String> consumer) {
    try (consumer) {
      consumer.subscribe(List.of(topic));
      for (int polls = 0; !isClosing; polls++) {
        for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(100))) {
          stores.forEach(store -> store.update(record, old -> Orders.next(old, record.value())));
        }
        if ("false".equals(String.valueOf(settings.get("enable.auto.commit")))) {
          commit(consumer, polls % 2 == 0);
        }
      }
    }
  }

  private static void commit(Consumer<String, String> consumer, boolean waits) {
    try {
      if (waits) {
        consumer.commitSync(Duration.ofSeconds(2));
      } else {
        consumer.commitAsync();
      }
    } catch (RebalanceInProgressException | CommitFailedException | RetriableException e) {
      System.out.println("A later commit must cover this one: " + e);
    }
  }
}
