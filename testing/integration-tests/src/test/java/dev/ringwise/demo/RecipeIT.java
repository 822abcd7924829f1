package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.config.KafkaListenerEndpointRegistry;

/** The recipe of docs/deploying.md: Spring Boot on the page's own properties, through a rollout. */
class RecipeIT {
  private final Map<String, ConfigurableApplicationContext> pods = new TreeMap<>();

  @EnableAutoConfiguration
  static class Service {
    @KafkaListener(topics = "${topic}")
    void receive(String record) {}
  }

  @Test
  void rollout_givesEachNewPodAllThatOneOldPodHad(@TempDir Path directory) throws IOException {
    Matcher recipe =
        Pattern.compile("```properties\n(spring\\.kafka.*?)```", Pattern.DOTALL)
            .matcher(Files.readString(Path.of("../../docs/deploying.md")));
    assertThat(recipe.find()).isTrue();
    Path file = Files.writeString(directory.resolve("application.properties"), recipe.group(1));
    try (Lane lane = new Lane(TestBroker.CONNECTION, "recipe")) {
      lane.createTopic("a", 24);
      try {
        List.of("x7k2p", "m4qzt").forEach(name -> start(lane, file, "6d5f8c9b7", name));
        Map<String, Set<TopicPartition>> before = settle(lane);
        for (String old : before.keySet()) {
          start(lane, file, "79c4bd5f6", "new" + old);
          assertThat(settle(lane).get("new" + old)).isEmpty();
          pods.remove(old).close();
          assertThat(settle(lane).get("new" + old)).hasSize(12).isEqualTo(before.get(old));
        }
      } finally {
        pods.values().forEach(ConfigurableApplicationContext::close);
      }
    }
  }

  /** Only the cluster, the group, the topic and the pace of heartbeats are not the page's. */
  private void start(Lane lane, Path file, String hash, String name) {
    pods.put(
        name,
        new SpringApplicationBuilder(Service.class)
            .run(
                "--spring.config.location=" + file.toUri(),
                "--spring.main.banner-mode=off",
                "--spring.kafka.bootstrap-servers=" + TestBroker.BOOTSTRAP,
                "--spring.kafka.consumer.group-id=" + lane.group,
                "--spring.kafka.consumer.properties.heartbeat.interval.ms=200",
                "--topic=" + lane.topic("a"),
                "--POD_NAME=billing-" + hash + "-" + name,
                "--POD_TEMPLATE_HASH=" + hash));
  }

  private Map<String, Set<TopicPartition>> settle(Lane lane) {
    Map<String, Set<TopicPartition>> owned = new TreeMap<>();
    Lane.waitFor("the group")
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              ConsumerGroupDescription group =
                  TestBroker.describe(TestBroker.CONNECTION, lane.group);
              assertThat(group.groupState()).isEqualTo(GroupState.STABLE);
              assertThat(group.members()).hasSize(2 * pods.size());
              pods.forEach(
                  (name, pod) ->
                      owned.put(
                          name,
                          Set.copyOf(
                              pod.getBean(KafkaListenerEndpointRegistry.class)
                                  .getListenerContainers()
                                  .iterator()
                                  .next()
                                  .getAssignedPartitions())));
              assertThat(owned.values().stream().filter(held -> !held.isEmpty()))
                  .map(Set::size)
                  .containsExactly(12, 12);
              assertThat(
                      group.members().stream()
                          .flatMap(member -> member.assignment().topicPartitions().stream()))
                  .hasSize(24);
            });
    return owned;
  }
}
