package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the Compose file's services as plain processes, with its addresses moved to loopback. */
class ComposeIT {
  private static final Path FILE = Path.of("../../compose/docker-compose.yml");

  private final String address = LocalBroker.HOST + ":" + LocalBroker.freePort(0);

  @ParameterizedTest
  @ValueSource(strings = {"classic", "consumer"})
  void scaledConsumers_shareTheTopic(String protocol, @TempDir Path directory) throws IOException {
    Soak.only();
    JsonNode services = new YAMLMapper().readTree(FILE.toFile()).get("services");
    JsonNode image = services.get("broker");
    assertThat(image.get("image").asText())
        .isEqualTo("apache/kafka:" + System.getProperty("ringwise.kafka"));
    String controller = LocalBroker.HOST + ":" + LocalBroker.freePort(0);
    Map<String, String> settings =
        new HashMap<>(Map.of("log.dirs", directory.resolve("data").toString()));
    for (Map.Entry<String, JsonNode> variable : image.get("environment").properties()) {
      settings.put(
          variable.getKey().substring("KAFKA_".length()).toLowerCase(Locale.ROOT).replace('_', '.'),
          variable
              .getValue()
              .asText()
              .replace("broker:9092", address)
              .replace("localhost:9093", controller));
    }

    try (Jvm broker =
            PlainBroker.start(Jvm.classpath("kafka.*"), mounted(image), settings, directory);
        Jvm producer = run(services.get("producer"), protocol);
        Jvm first = run(services.get("consumer"), protocol, "--name", "3f9a1c");
        Jvm second = run(services.get("consumer"), protocol, "--name", "b27e40")) {
      producer.awaitOutput("Sent record");
      for (Jvm consumer : List.of(first, second)) {
        consumer.awaitOutput("has received");
        Lane.waitFor("half of the topic")
            .untilAsserted(
                () ->
                    assertThat(consumer.lines())
                        .anyMatch(line -> line.matches(".* owns ringwise-demo( \\d+){6}")));
      }
      assertThat(
              TestBroker.describe(Map.of("bootstrap.servers", address), "ringwise-demo")
                  .partitionAssignor())
          .isEqualTo("consistent-hash");
      assertThat(broker.output().contains("consistent-hash: 12 partitions"))
          .isEqualTo(protocol.equals("consumer"));
    }
  }

  /** A name stands in for the host name that each container has. */
  private Jvm run(JsonNode service, String protocol, String... name) {
    String inContainer = service.get("volumes").get(0).asText().split(":", -1)[1];
    Map<String, String> local =
        Map.of(
            inContainer,
            mounted(service).toString(),
            "broker:9092",
            address,
            "${PROTOCOL:-classic}",
            protocol);
    List<String> command = new ArrayList<>();
    service
        .get("command")
        .forEach(word -> command.add(local.getOrDefault(word.asText(), word.asText())));
    assertThat(command.remove(0)).isEqualTo("java");
    command.addAll(List.of(name));
    return new Jvm(command);
  }

  private static Path mounted(JsonNode service) {
    Path file = FILE.resolveSibling(service.get("volumes").get(0).asText().split(":", -1)[0]);
    assertThat(file).isRegularFile();
    return file;
  }
}
