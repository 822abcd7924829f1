package dev.ringwise.demo;

import dev.ringwise.assignor.WarmUp;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.kafka.annotation.KafkaListener;

/**
 * A Spring Boot service with two listeners, whose warm-ups end once the file {@code warm} exists.
 */
@EnableAutoConfiguration
final class BootService {
  @Value("${warm}")
  private String warm;

  public static void main(String[] args) {
    SpringApplication.run(BootService.class, args);
  }

  @Bean
  WarmUp warmUp() {
    return (group, partition) -> whenWarm();
  }

  @KafkaListener(topics = "${topics}-a")
  void receiveA(ConsumerRecord<String, String> record) {
    System.out.println("received " + record.topic() + " " + record.value());
  }

  @KafkaListener(topics = "${topics}-b")
  void receiveB(ConsumerRecord<String, String> record) {
    receiveA(record);
  }

  private CompletableFuture<Boolean> whenWarm() {
    return CompletableFuture.supplyAsync(
            () -> Files.exists(Path.of(warm)),
            CompletableFuture.delayedExecutor(100, TimeUnit.MILLISECONDS))
        .thenCompose(isWarm -> isWarm ? CompletableFuture.completedFuture(true) : whenWarm());
  }
}
