package dev.ringwise.demo;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.demo.recipes.Counts;
import dev.ringwise.demo.recipes.CountsLoader;
import dev.ringwise.demo.recipes.TransactionalApplication;
import dev.ringwise.demo.recipes.TransactionalService;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TransactionListing;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.SpringApplication;
import org.springframework.kafka.core.ProducerFactory;

/**
 * One pod of the recipe in docs/transactions.md, in which every fifth transaction meets a fault. It
 * prints each fault, and each time that Kafka refuses a transaction's offsets.
 */
final class FaultyTransactions {
  enum Fault {
    /** The application throws, after it has changed the state and sent the change. */
    THROWS,
    /** The transaction has a record that is too large, so its commit fails. */
    COMMIT_FAILS,
    /** The broker fences the producer just before the commit. */
    FENCED,
    /** The commit succeeds, but the application is told that it has timed out. */
    ANSWER_LOST;

    /** A plain service ends if it cannot abort, so it meets only the first two. */
    static List<Fault> of(String form) {
      return form.equals("plain") ? List.of(THROWS, COMMIT_FAILS) : List.of(values());
    }
  }

  private static final int EVERY = 5;

  private final List<Fault> faults;
  private final String name;
  private final String topic;
  private final Properties settings = new Properties();
  private int transactions;
  private Fault fault;

  private FaultyTransactions(String form, String name, String topic) {
    this.faults = Fault.of(form);
    this.name = name;
    this.topic = topic;
  }

  /** Takes the form, the pod's name, the topic and a file of settings. */
  public static void main(String[] args) throws IOException {
    FaultyTransactions pod = new FaultyTransactions(args[0], args[1], args[2]);
    try (var file = Files.newBufferedReader(Path.of(args[3]))) {
      pod.settings.load(file);
    }
    if (args[0].equals("plain")) {
      pod.runPlain();
    } else {
      pod.runUnderSpring();
    }
  }

  private void runPlain() {
    CountsLoader loader = new CountsLoader(connection());
    PartitionStates<Counts> states =
        new PartitionStates<>(settings.getProperty("group.id"), List.of(topic), loader);
    Pod pod = new Pod(states);
    AtomicBoolean isRunning = new AtomicBoolean(true);
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    Runnable onSigterm =
        () -> {
          pod.drain(Duration.ofMinutes(2)).toCompletableFuture().join();
          isRunning.set(false);
          closed.join();
        };
    Runtime.getRuntime().addShutdownHook(new Thread(onSigterm));
    StringDeserializer in = new StringDeserializer();
    StringSerializer out = new StringSerializer();
    try (loader;
        Producer<String, String> producer = new KafkaProducer<>(settings, out, out);
        Consumer<String, String> consumer = pod.wrap(new KafkaConsumer<>(settings, in, in))) {
      consumer.subscribe(List.of(topic));
      TransactionalService.run(consumer, withFaults(producer), states, isRunning::get);
    } finally {
      closed.complete(true);
    }
  }

  private void runUnderSpring() {
    BeanPostProcessor addFaults =
        new BeanPostProcessor() {
          @Override
          public Object postProcessAfterInitialization(Object bean, String beanName) {
            if (bean instanceof ProducerFactory<?, ?> factory) {
              factory.addPostProcessor(FaultyTransactions.this::withFaults);
            }
            return bean;
          }
        };
    SpringApplication application = new SpringApplication(TransactionalApplication.class);
    application.setDefaultProperties(settings);
    application.addInitializers(
        context -> context.getBeanFactory().addBeanPostProcessor(addFaults));
    application.run("--topic=" + topic, "--spring.main.web-application-type=none");
  }

  @SuppressWarnings("unchecked")
  private <K, V> Producer<K, V> withFaults(Producer<K, V> producer) {
    return (Producer<K, V>)
        Proxy.newProxyInstance(
            Producer.class.getClassLoader(),
            new Class<?>[] {Producer.class},
            (proxy, method, arguments) ->
                call((Producer<String, String>) producer, method, arguments));
  }

  private Object call(Producer<String, String> producer, Method method, Object[] arguments)
      throws Throwable {
    if (method.getName().equals("beginTransaction")) {
      transactions++;
      fault = transactions % EVERY == 0 ? faults.get(transactions / EVERY % faults.size()) : null;
    } else if (fault != null
        && method.getName().equals(fault == Fault.THROWS ? "flush" : "commitTransaction")) {
      inject(producer);
    }
    try {
      return method.invoke(producer, arguments);
    } catch (InvocationTargetException e) {
      if (method.getName().equals("sendOffsetsToTransaction")) {
        System.out.println("Offsets refused: " + e.getCause());
      }
      throw e.getCause();
    }
  }

  private void inject(Producer<String, String> producer)
      throws ExecutionException, InterruptedException {
    System.out.println("Injected " + fault);
    switch (fault) {
      case THROWS -> {
        producer.flush();
        throw new IllegalStateException("A fault of the test");
      }
      case COMMIT_FAILS -> {
        var unused = producer.send(new ProducerRecord<>(topic + "-counts", "x".repeat(2 << 20)));
      }
      case FENCED -> {
        try (Admin admin = Admin.create(connection())) {
          List<String> ids =
              admin.listTransactions().all().get().stream()
                  .map(TransactionListing::transactionalId)
                  .filter(id -> id.startsWith(name))
                  .toList();
          admin.fenceProducers(ids).all().get();
        }
      }
      case ANSWER_LOST -> {
        producer.commitTransaction();
        throw new TimeoutException("A fault of the test");
      }
    }
  }

  private Map<String, Object> connection() {
    return Map.of("bootstrap.servers", settings.getProperty("bootstrap.servers"));
  }
}
