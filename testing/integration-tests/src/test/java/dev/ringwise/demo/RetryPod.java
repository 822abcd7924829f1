package dev.ringwise.demo;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.spring.RingwiseAutoConfiguration;
import dev.ringwise.store.KeyedStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.kafka.annotation.EnableKafka;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.config.ConcurrentKafkaListenerContainerFactory;
import org.springframework.kafka.config.KafkaListenerEndpointRegistry;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;
import org.springframework.kafka.core.DefaultKafkaProducerFactory;
import org.springframework.kafka.listener.DefaultErrorHandler;
import org.springframework.kafka.listener.MessageListenerContainer;
import org.springframework.kafka.transaction.KafkaTransactionManager;
import org.springframework.util.backoff.BackOffExecution;

/** A Spring application with the starter, which counts records by key while its database is up. */
final class RetryPod implements AutoCloseable {
  /** The listener needs its database for the records that have this value. */
  static final String NEEDS_DATABASE = "needs the database";

  /** The ways in which an application may be set up. */
  enum Trait {
    BATCH,
    BATCH_FOR_EACH_PARTITION,
    AUTO_COMMIT,
    EAGER,
    FUTURE,
    NO_SEEK_AFTER_ERROR,
    PAUSED,
    RELOAD,
    STORE,
    TRANSACTIONS
  }

  final AtomicInteger failures = new AtomicInteger();
  final Set<Integer> partitionsRead = ConcurrentHashMap.newKeySet();
  volatile boolean isDatabaseDown;

  private final Map<String, Long> counts = new ConcurrentHashMap<>();
  private final PartitionStates<String> states;

  /** With the trait for it, this has the counts, and it is declared in place of the states. */
  private final @Nullable KeyedStore<String, Long> store;

  private volatile CountDownLatch loads = new CountDownLatch(0);
  private final AnnotationConfigApplicationContext context =
      new AnnotationConfigApplicationContext();

  @EnableKafka
  static class OfRecords {
    @Autowired private RetryPod pod;

    @KafkaListener(id = "listener", idIsGroup = false, topics = "${topic}")
    void receive(ConsumerRecord<String, String> record) {
      pod.process(List.of(record));
    }
  }

  @EnableKafka
  static class OfBatches {
    @Autowired private RetryPod pod;

    @KafkaListener(id = "listener", idIsGroup = false, topics = "${topic}", batch = "true")
    void receive(List<ConsumerRecord<String, String>> records) {
      pod.process(records);
    }
  }

  @EnableKafka
  static class OfFutures {
    @Autowired private RetryPod pod;

    @KafkaListener(id = "listener", idIsGroup = false, topics = "${topic}")
    CompletableFuture<Void> receive(ConsumerRecord<String, String> record) {
      pod.process(List.of(record));
      return CompletableFuture.completedFuture(null);
    }
  }

  RetryPod(String bootstrap, String group, String topic, String name, Set<Trait> traits) {
    Map<String, Object> settings = new HashMap<>();
    settings.put("bootstrap.servers", bootstrap);
    settings.put("group.id", group);
    settings.put("client.id", group + "-" + name);
    settings.put("auto.offset.reset", "earliest");
    settings.put("heartbeat.interval.ms", 300);
    // Every fetch waits for its full time, so that a batch has records of all partitions.
    settings.put("fetch.min.bytes", 1_000_000);
    if (!traits.contains(Trait.EAGER)) {
      settings.put("partition.assignment.strategy", ConsistentHashAssignor.class.getName());
    }
    if (traits.contains(Trait.AUTO_COMMIT)) {
      settings.put("enable.auto.commit", true);
    }
    if (traits.contains(Trait.TRANSACTIONS)) {
      settings.put("max.poll.records", 1);
    }

    ConcurrentKafkaListenerContainerFactory<String, String> containers =
        new ConcurrentKafkaListenerContainerFactory<>();
    containers.setConsumerFactory(
        new DefaultKafkaConsumerFactory<>(
            settings, StringDeserializer::new, StringDeserializer::new));
    containers.getContainerProperties().setPollTimeout(200);
    containers
        .getContainerProperties()
        .setSubBatchPerPartition(traits.contains(Trait.BATCH_FOR_EACH_PARTITION));
    DefaultErrorHandler errors = new DefaultErrorHandler(this::outlastTheOutage);
    errors.setSeekAfterError(!traits.contains(Trait.NO_SEEK_AFTER_ERROR));
    containers.setCommonErrorHandler(errors);
    if (traits.contains(Trait.TRANSACTIONS)) {
      containers
          .getContainerProperties()
          .setKafkaAwareTransactionManager(
              new KafkaTransactionManager<>(
                  new DefaultKafkaProducerFactory<>(
                      Map.of("bootstrap.servers", bootstrap, "transactional.id", group + name),
                      new StringSerializer(),
                      new StringSerializer())));
    }

    states = new PartitionStates<>(group, List.of(topic), this::load);
    store =
        traits.contains(Trait.STORE)
            ? new KeyedStore<>("counts", topic, Serdes.String(), Serdes.Long(), settings)
            : null;
    context.getBeanFactory().registerSingleton("counts", store == null ? states : store);
    context.getBeanFactory().registerSingleton("application", this);
    context
        .getEnvironment()
        .getPropertySources()
        .addFirst(
            new MapPropertySource(
                "test",
                Map.of("topic", topic, "spring.lifecycle.timeout-per-shutdown-phase", "1h")));
    context.registerBean("kafkaListenerContainerFactory", Object.class, () -> containers);
    context.register(
        RingwiseAutoConfiguration.class,
        traits.contains(Trait.BATCH)
            ? OfBatches.class
            : traits.contains(Trait.FUTURE) ? OfFutures.class : OfRecords.class);
    context.refresh();
  }

  MessageListenerContainer container() {
    return context.getBean(KafkaListenerEndpointRegistry.class).getListenerContainer("listener");
  }

  /** Starts a reload, which ends when the latch that is returned is opened. */
  CountDownLatch reload(TopicPartition partition) {
    loads = new CountDownLatch(1);
    states.reload(partition);
    return loads;
  }

  /** Adds this pod's count of each key to the sums. */
  void addCountsTo(Map<String, Long> sums) {
    counts.forEach((key, count) -> sums.merge(key, count, Long::sum));
    if (store != null) {
      store.forEach((key, count) -> sums.merge(key, count, Long::sum));
    }
  }

  /** Drains the pod, and stops it. */
  @Override
  public void close() {
    context.close();
  }

  private String load(TopicPartition partition) throws InterruptedException {
    loads.await();
    return "state of " + partition;
  }

  private void process(List<ConsumerRecord<String, String>> records) {
    if (store == null) {
      countInTheDatabase(records);
    } else {
      for (ConsumerRecord<String, String> record : records) {
        store.update(
            record,
            count -> {
              useDatabase(record);
              return count == null ? 1 : count + 1;
            });
      }
    }
    records.forEach(record -> partitionsRead.add(record.partition()));
  }

  /** All of the records are counted or none is, as in a transaction of the database. */
  private void countInTheDatabase(List<ConsumerRecord<String, String>> records) {
    records.forEach(states::get);
    records.forEach(this::useDatabase);
    records.forEach(record -> counts.merge(record.key(), 1L, Long::sum));
  }

  private void useDatabase(ConsumerRecord<String, String> record) {
    if (isDatabaseDown && record.value().equals(NEEDS_DATABASE)) {
      failures.incrementAndGet();
      throw new IllegalStateException("The database has timed out");
    }
  }

  /** Spring tries for as long as the database is down and three times more, and then skips. */
  private BackOffExecution outlastTheOutage() {
    AtomicInteger left = new AtomicInteger(3);
    return () -> isDatabaseDown || left.getAndDecrement() > 0 ? 200 : BackOffExecution.STOP;
  }
}
