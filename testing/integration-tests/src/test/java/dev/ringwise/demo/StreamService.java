package dev.ringwise.demo;

import org.springframework.boot.SpringApplication;
import dev.ringwise.assignor.WarmUp;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import java.util.concurrent.CompletableFuture;

import java.util.function.Consumer;

/** A Spring Cloud Stream service, whose warm-ups end at once. */
@EnableAutoConfiguration
final class StreamService {
  public static void main(String[] args) {
    SpringApplication.run(StreamService.class, args);
  }

  @Bean
  WarmUp warmUp() {
    return (group, partition) -> {
      System.out.println("warming up " + partition);
      return CompletableFuture.completedFuture(true);
    };
  }

  @Bean
  Consumer<String> receive() {
    return value -> System.out.println("received " + value);
  }
}
