package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the manual shows is what {@link ExampleIT} and {@link StarterIT} run. */
class ManualIT {
  @ParameterizedTest
  @CsvSource({"catchUp, CountsLoader", "new Pod, CountingService"})
  void readmesCode_isTheExamples(String text, String file) throws IOException {
    String source =
        Files.readString(
            Manual.ROOT.resolve("demo/src/main/java/dev/ringwise/demo/example/" + file + ".java"));

    assertThat(source).containsIgnoringWhitespaces(Manual.block("README.md", "java", text));
  }

  @Test
  void configMap_hasThePagesProperties() throws IOException {
    assertThat(Files.readString(Manual.ROOT.resolve("deploy/config.yaml")))
        .containsIgnoringWhitespaces(
            Manual.block("docs/deploying.md", "properties", "spring.kafka"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"README.md", "docs/deploying.md"})
  void everySetOfConsumerSettings_namesTheClassicProtocol(String page) throws IOException {
    assertThat(Manual.blocks(page, "properties"))
        .filteredOn(block -> !block.startsWith("partitioner"))
        .isNotEmpty()
        .allMatch(block -> block.contains("group.protocol=classic"));
  }
}
