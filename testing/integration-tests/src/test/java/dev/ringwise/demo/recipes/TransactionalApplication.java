package dev.ringwise.demo.recipes;

import dev.ringwise.assignor.PartitionStates;
import java.util.List;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.core.KafkaAdmin;
import org.springframework.kafka.core.KafkaTemplate;
import org.springframework.kafka.core.ProducerFactory;
import org.springframework.kafka.transaction.KafkaTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Counts keys under Spring Boot with Ringwise's starter, in one transaction for each batch. */
@EnableAutoConfiguration
@Import(TransactionalApplication.Counter.class)
public class TransactionalApplication {
  @Bean
  CountsLoader loader(KafkaAdmin admin) {
    return new CountsLoader(admin.getConfigurationProperties());
  }

  @Bean
  PartitionStates<Counts> states(
      @Value("${spring.kafka.consumer.group-id}") String group,
      @Value("${topic}") String topic,
      CountsLoader loader) {
    return new PartitionStates<>(group, List.of(topic), loader);
  }

  @Bean
  KafkaTransactionManager<?, ?> transactions(ProducerFactory<?, ?> producers) {
    var manager = new KafkaTransactionManager<>(producers);
    manager.setTransactionSynchronization(KafkaTransactionManager.SYNCHRONIZATION_ALWAYS);
    return manager;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A send that fails makes the commit fail.
  record Counter(PartitionStates<Counts> states, KafkaTemplate<String, String> kafka) {
    @KafkaListener(topics = "${topic}", batch = "true")
    void count(ConsumerRecords<String, String> batch, Consumer<?, ?> consumer) {
      TransactionSynchronizationManager.registerSynchronization(
          new TransactionSynchronization() {
            @Override
            public void afterCompletion(int status) {
              if (status != STATUS_COMMITTED) {
                Rollbacks.undo(batch, consumer, states);
              }
            }
          });
      batch.forEach(record -> states.get(record).add(record).forEach(kafka::send));
      kafka.flush();
    }
  }
}
