package dev.ringwise.demo.example;

import dev.ringwise.assignor.PartitionStates;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.core.KafkaTemplate;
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
  PartitionStates<Counts> counts(
      @Value("${spring.kafka.bootstrap-servers}") String bootstrap,
      @Value("${spring.kafka.consumer.group-id}") String group,
      @Value("${topic}") String topic,
      @Value("${changelog}") String changelog) {
    CountsLoader loader = new CountsLoader(Map.of("bootstrap.servers", bootstrap), changelog);
    return new PartitionStates<>(group, List.of(topic), loader);
  }

  @Component
  record Counter(PartitionStates<Counts> counts, KafkaTemplate<String, String> kafka) {
    @KafkaListener(topics = "${topic}", batch = "true")
    void count(List<ConsumerRecord<String, String>> records) {
      records.stream()
          .map(record -> kafka.send(counts.get(record).add(record)))
          .toList()
          .forEach(CompletableFuture::join);
    }
  }
}
