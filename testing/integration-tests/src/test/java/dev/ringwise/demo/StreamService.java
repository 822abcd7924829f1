package dev.ringwise.demo;

import dev.ringwise.assignor.WarmUp;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;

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
