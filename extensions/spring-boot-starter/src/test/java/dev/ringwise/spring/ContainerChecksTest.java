package dev.ringwise.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.store.KeyedStore;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.assertj.AssertableApplicationContext;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.ContextConsumer;
import org.springframework.kafka.annotation.EnableKafka;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.annotation.RetryableTopic;
import org.springframework.kafka.annotation.TopicPartition;
import org.springframework.kafka.config.ConcurrentKafkaListenerContainerFactory;
import org.springframework.kafka.config.KafkaListenerEndpointRegistry;
import org.springframework.kafka.core.DefaultKafkaConsumerFactory;
import org.springframework.kafka.core.DefaultKafkaProducerFactory;
import org.springframework.kafka.core.KafkaTemplate;
import org.springframework.kafka.listener.ContainerProperties;
import org.springframework.kafka.listener.KafkaMessageListenerContainer;
import org.springframework.kafka.transaction.KafkaTransactionManager;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;

/** No container starts here, so nothing connects. */
class ContainerChecksTest {
  private static final String PAUSE = "ringwise.rebalance.pause";

  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(AutoConfigurations.of(RingwiseAutoConfiguration.class));

  @EnableKafka
  static class Listeners {
    @KafkaListener(id = "plain", groupId = "g", topics = "t")
    void plain(String value) {}

    @KafkaListener(id = "pattern", groupId = "g", topicPattern = "match.*")
    void withAPattern(String value) {}

    @KafkaListener(id = "own", groupId = "g", topics = "t", properties = PAUSE + "=slow")
    void withItsOwnSetting(String value) {}

    @KafkaListener(
        id = "future",
        groupId = "g",
        topics = {"u", "t"})
    CompletableFuture<String> future(String value) {
      return CompletableFuture.completedFuture(value);
    }

    @KafkaListener(id = "other-topic", groupId = "g", topics = "u")
    CompletableFuture<String> onAnotherTopic(String value) {
      return future(value);
    }

    @KafkaListener(id = "other-group", groupId = "h", topics = "t")
    CompletableFuture<String> inAnotherGroup(String value) {
      return future(value);
    }
  }

  @ParameterizedTest
  @CsvSource({"true,false,always", "true,true,", "false,false,"})
  void pause_isSetOnlyForTransactions_andNeverOverTheUsers(
      boolean isTransactional, boolean isSetInTheFactory, String expected) {
    withListeners(
            isSetInTheFactory ? Map.of(PAUSE, "slow") : Map.of(),
            containers -> {
              if (isTransactional) {
                makeTransactional(containers.getContainerProperties());
              }
            })
        .run(
            context -> {
              var registry = context.getBean(KafkaListenerEndpointRegistry.class);
              assertThat(pause(registry.getListenerContainer("plain").getContainerProperties()))
                  .isEqualTo(expected);
              assertThat(pause(registry.getListenerContainer("own").getContainerProperties()))
                  .isEqualTo("slow");
            });
  }

  @Test
  void containerThatIsABean_getsThePause_andPropertiesThatItSharesDoNot() {
    ContainerProperties shared = new ContainerProperties("t");
    makeTransactional(shared);
    var container =
        new KafkaMessageListenerContainer<>(new DefaultKafkaConsumerFactory<>(Map.of()), shared);
    container.setAutoStartup(false);
    runner
        .withBean(KafkaMessageListenerContainer.class, () -> container)
        .run(context -> assertThat(pause(container.getContainerProperties())).isEqualTo("always"));
    assertThat(pause(shared)).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"nothing", "filter", "asyncAcks"})
  void asynchronousListeners_areWarnedOf_ifTheirTopicHasStates(String with) {
    String log =
        logOf(
            withListeners(
                    Map.of(),
                    containers -> {
                      containers.getContainerProperties().setAsyncAcks(with.equals("asyncAcks"));
                      if (with.equals("filter")) {
                        containers.setRecordFilterStrategy(record -> false);
                      }
                    })
                .withBean(
                    PartitionStates.class, () -> new PartitionStates<>("g", List.of("t"), p -> p)));

    assertThat(log.lines().filter(line -> line.contains("is asynchronous")))
        .map(line -> line.replaceAll(".*WARN.* container (\\S+) .* reads \\[t].*", "$1"))
        .containsExactlyInAnyOrderElementsOf(
            with.equals("asyncAcks") ? List.of("plain", "own", "future") : List.of("future"));
  }

  @ParameterizedTest
  @CsvSource({"g,t,true", "g,matched,true", "g,elsewhere,false"})
  void transactionalContainer_isRefused_onlyOnAStoresTopic(
      String group, String topic, boolean isRefused) {
    withListeners(Map.of(), containers -> makeTransactional(containers.getContainerProperties()))
        .withBean(KeyedStore.class, () -> DeclaredStatesTest.store(group, topic))
        .run(
            refusedIf(
                isRefused, "is transactional", "[" + topic + "]", "does not undo the change"));
  }

  @Test
  void transactionalContainer_isAllowedOnOtherStates() {
    withListeners(Map.of(), containers -> makeTransactional(containers.getContainerProperties()))
        .withBean(PartitionStates.class, () -> new PartitionStates<>("g", List.of("t"), p -> p))
        .run(context -> assertThat(context).hasNotFailed());
  }

  @ParameterizedTest
  @CsvSource({"g,t,false", "g,elsewhere,true"})
  void storeThatNoListenerReadsInItsGroup_isWarnedOf(
      String group, String topic, boolean isWarnedOf) {
    String log =
        logOf(
            withListeners(Map.of(), containers -> {})
                .withBean(KeyedStore.class, () -> DeclaredStatesTest.store(group, topic)));

    assertThat(log.contains("no listener subscribes to them in that group")).isEqualTo(isWarnedOf);
  }

  @Test
  void storeWhoseTopicIsReadOnlyInOtherGroups_isRefused() {
    withListeners(Map.of(), containers -> {})
        .withBean(KeyedStore.class, () -> DeclaredStatesTest.store("another", "u"))
        .run(refusedIf(true, "in the group another", "listeners are in [g]"));
  }

  @ParameterizedTest
  @CsvSource({
    "group.protocol=consumer, enable.auto.commit=true, true",
    "enable.auto.commit=true, group.protocol=CONSUMER, true",
    "group.protocol=consumer, enable.auto.commit=false, false",
    "group.protocol=classic, enable.auto.commit=true, false"
  })
  void autoCommitUnderTheConsumerProtocol_isRefusedOnAStoresTopic_whereverEachIsSet(
      String ofTheFactory, String ofTheContainer, boolean isRefused) {
    String[] shared = ofTheFactory.split("=", 2);
    String[] own = ofTheContainer.split("=", 2);
    withListeners(
            Map.of(shared[0], shared[1]),
            containers ->
                containers.setContainerCustomizer(
                    container ->
                        container
                            .getContainerProperties()
                            .getKafkaConsumerProperties()
                            .setProperty(own[0], own[1])))
        .withBean(KeyedStore.class, () -> DeclaredStatesTest.store("g", "t"))
        .run(refusedIf(isRefused, "enable.auto.commit=false"));
  }

  static class ByHand {
    @KafkaListener(
        groupId = "g",
        topicPartitions = @TopicPartition(topic = "fixed", partitions = "0"))
    void listen(String value) {}
  }

  @Test
  void storeWhoseTopicIsOnlyAssignedByHand_isRefused() {
    withListeners(Map.of(), containers -> {})
        .withUserConfiguration(ByHand.class)
        .withBean(KeyedStore.class, () -> DeclaredStatesTest.store("g", "fixed"))
        .run(refusedIf(true, "topicPartitions"));
  }

  static class Retrying {
    @RetryableTopic(autoCreateTopics = "false", autoStartDltHandler = "false")
    @KafkaListener(groupId = "g", topics = "retried")
    void listen(String value) {}
  }

  @ParameterizedTest
  @CsvSource({"retried,true", "t,false"})
  void retryTopics_areWarnedOf_onlyOnAStoresTopic(String topic, boolean isWarnedOf) {
    String log =
        logOf(
            withListeners(Map.of(), containers -> {})
                .withBean(
                    KafkaTemplate.class,
                    () -> new KafkaTemplate<>(new DefaultKafkaProducerFactory<>(Map.of())))
                .withBean(TaskScheduler.class, ThreadPoolTaskScheduler::new)
                .withUserConfiguration(Retrying.class)
                .withBean(KeyedStore.class, () -> DeclaredStatesTest.store("g", topic)));

    assertThat(log.contains("it has retry topics")).isEqualTo(isWarnedOf);
  }

  /** Checks that the application fails with all these texts, or else that it starts. */
  private static ContextConsumer<AssertableApplicationContext> refusedIf(
      boolean isRefused, String... texts) {
    return context -> {
      if (isRefused) {
        assertThat(context).getFailure().rootCause().hasMessageContainingAll(texts);
      } else {
        assertThat(context).hasNotFailed();
      }
    };
  }

  private static String logOf(ApplicationContextRunner application) {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    PrintStream original = System.err;
    System.setErr(new PrintStream(log, true, UTF_8));
    try {
      application.run(context -> assertThat(context).hasNotFailed());
    } finally {
      System.setErr(original);
    }
    return log.toString(UTF_8);
  }

  private ApplicationContextRunner withListeners(
      Map<String, Object> settings,
      Consumer<ConcurrentKafkaListenerContainerFactory<String, String>> change) {
    ConcurrentKafkaListenerContainerFactory<String, String> containers =
        new ConcurrentKafkaListenerContainerFactory<>();
    containers.setConsumerFactory(new DefaultKafkaConsumerFactory<>(settings));
    containers.setAutoStartup(false);
    change.accept(containers);
    return runner
        .withBean("kafkaListenerContainerFactory", Object.class, () -> containers)
        .withUserConfiguration(Listeners.class);
  }

  private static void makeTransactional(ContainerProperties properties) {
    properties.setKafkaAwareTransactionManager(
        new KafkaTransactionManager<>(
            new DefaultKafkaProducerFactory<>(Map.of("transactional.id", "tx-"))));
  }

  private static String pause(ContainerProperties properties) {
    return properties.getKafkaConsumerProperties().getProperty(PAUSE);
  }
}
