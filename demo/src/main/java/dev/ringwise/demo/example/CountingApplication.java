package dev.ringwise.demo.example;

import dev.ringwise.store.KeyedStore;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.serialization.Serdes;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.core.ConsumerFactory;
import org.springframework.stereotype.Component;

/**
 * The same service under Spring Boot, with Ringwise's starter and the properties of
 * docs/deploying.md.
 */
@SpringBootApplication
public class CountingApplication {
  public static void main(String[] args) {
    SpringApplication.run(CountingApplication.class, args);
  }

  @Bean
  KeyedStore<String, Long> counts(@Value("${topic}") String topic, ConsumerFactory<?, ?> factory) {
    return new KeyedStore<>(
        "counts", topic, Serdes.String(), Serdes.Long(), factory.getConfigurationProperties());
  }

  @Component
  record Counter(KeyedStore<String, Long> counts) {
    @KafkaListener(topics = "${topic}")
    void count(ConsumerRecord<String, String> record) {
      counts.update(record, n -> n == null ? 1 : n + 1);
    }
  }
}
