package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.spring.RingwiseAutoConfiguration;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.kafka.annotation.EnableKafka;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.config.ConcurrentKafkaListenerContainerFactory;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;
import org.springframework.kafka.support.KafkaHeaders;
import org.springframework.messaging.handler.annotation.Header;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;

/** A Spring application that works must go on working when the starter is added. */
class StarterHarmIT {
  private final Lane lane = TestBroker.busyLane(2);

  /** Its listener needs a {@code KafkaConsumer}, and a scheduler that is still running. */
  @EnableKafka
  static class Application {
    final AtomicInteger received = new AtomicInteger();
    private final Lane lane;
    private final TaskScheduler scheduler;

    Application(Lane lane, TaskScheduler scheduler) {
      this.lane = lane;
      this.scheduler = scheduler;
    }

    @KafkaListener(topics = {"${group}-a", "${group}-b"})
    void receive(
        ConsumerRecord<String, String> record,
        @Header(KafkaHeaders.CONSUMER) KafkaConsumer<?, ?> consumer)
        throws ExecutionException, InterruptedException {
      assertThat(consumer.assignment()).isNotEmpty();
      scheduler.schedule(() -> lane.ledger.received(record), Instant.now()).get();
      received.incrementAndGet();
    }
  }

  @AfterEach
  void close() {
    lane.close();
  }

  @Test
  void duringTheDrain_theWholeApplicationGoesOnWorking() {
    try (AnnotationConfigApplicationContext context = start("60s");
        WarmMember successor = new WarmMember(lane, "successor", true)) {
      AtomicInteger received = context.getBean(Application.class).received;
      successor.awaitWarming(2);

      CompletableFuture<Void> closing =
          CompletableFuture.runAsync(context::close, task -> new Thread(task).start());
      successor.awaitWarming(4);
      int before = received.get();
      Lane.waitFor("records during the drain")
          .failFast(closing::isDone)
          .until(() -> received.get() > before + 50);
      successor.warm().awaitOwning(4);

      closing.join();
      assertThat(lane.drain()).isZero();
    }
  }

  @Test
  void drainThatCannotEnd_isBoundedBySpringsTimeout() {
    try (AnnotationConfigApplicationContext context = start("2s");
        WarmMember successor = new WarmMember(lane, "successor", true)) {
      successor.awaitWarming(2);

      assertThat(CompletableFuture.runAsync(context::close, task -> new Thread(task).start()))
          .succeedsWithin(Duration.ofSeconds(25));
      successor.awaitOwning(4);
    }
  }

  @Test
  void springCloudStream_warmsUpAndDrains() throws IOException {
    String binder = "--spring.cloud.stream.kafka.binder.";
    try (WarmMember other = new WarmMember(lane, "other", true).warm()) {
      other.awaitOwning(4);
      try (Jvm service =
          Jvm.main(
              List.of(Jvm.testClasses(), Jvm.classpathOf("cloud-stream")),
              StreamService.class.getName(),
              "--spring.cloud.stream.bindings.receive-in-0.destination="
                  + lane.topic("a")
                  + ","
                  + lane.topic("b"),
              "--spring.cloud.stream.bindings.receive-in-0.group=" + lane.group,
              "--spring.cloud.stream.bindings.receive-in-0.consumer.multiplex=true",
              binder + "brokers=" + TestBroker.BOOTSTRAP,
              binder + "consumer-properties.heartbeat.interval.ms=300",
              binder
                  + "consumer-properties.partition.assignment.strategy="
                  + ConsistentHashAssignor.class.getName())) {
        service.awaitOutput("warming up");
        service.awaitOutput("received");

        service.signal("TERM");

        assertThat(service.exitCode()).isEqualTo(143);
        other.awaitOwning(4);
        assertThat(other.starts).as("warm-ups for the drain").hasValue(2);
      }
    }
  }

  private AnnotationConfigApplicationContext start(String timeout) {
    Map<String, Object> settings =
        TestBroker.with(
            TestBroker.CONNECTION, "group.id", lane.group, "auto.offset.reset", "earliest");
    settings.putAll(Protocol.CLASSIC.settings("consistent-hash"));
    ConcurrentKafkaListenerContainerFactory<String, String> containers =
        new ConcurrentKafkaListenerContainerFactory<>();
    containers.setConsumerFactory(
        new DefaultKafkaConsumerFactory<>(
            settings, StringDeserializer::new, StringDeserializer::new));
    AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();
    context
        .getEnvironment()
        .getPropertySources()
        .addFirst(
            new MapPropertySource(
                "test",
                Map.of(
                    "group", lane.group, "spring.lifecycle.timeout-per-shutdown-phase", timeout)));
    context.getBeanFactory().registerSingleton("lane", lane);
    context.registerBean(ThreadPoolTaskScheduler.class);
    context.registerBean("kafkaListenerContainerFactory", Object.class, () -> containers);
    context.register(RingwiseAutoConfiguration.class, Application.class);
    context.refresh();
    Lane.waitFor("the first record")
        .until(() -> context.getBean(Application.class).received.get() > 0);
    return context;
  }
}
