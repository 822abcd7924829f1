package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.ring.PartitionRing;
import java.io.IOException;
import java.lang.module.ModuleFinder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The built -all jars, alone beside other versions of Kafka. */
class VersionsIT {
  @ParameterizedTest
  @ValueSource(strings = {"3.4.0", "3.9.1", "4.0.2", "4.4.0"})
  void client_producesConsumesAndShowsMetrics(String version) {
    Soak.onlyIf(version.equals("3.9.1") || version.equals("4.0.2"));
    List<Path> classpath = new ArrayList<>(Jvm.classpath("test-classes|slf4j-api.*"));
    classpath.add(Path.of("target/clients/kafka-clients-" + version + ".jar"));
    classpath.addAll(
        List.of(
            Jvm.plugIn("assignor"), Jvm.plugIn("producer-partitioner"), Jvm.plugIn("growth-gate")));
    try (Lane lane = new Lane(TestBroker.CONNECTION, "versions")) {
      lane.createTopic("a", 12);
      String output =
          Jvm.main(classpath, VersionProbe.class.getName(), TestBroker.BOOTSTRAP, lane.topic("a"))
              .succeeds();

      String open =
          "open [minimal=true, weighed=false, standing by=0, gap=0, home=true, timed=true]";
      assertThat(output.lines().filter(line -> !line.startsWith("SLF4J")))
          .containsExactly(
              "keyed " + PartitionRing.balanced(12).partitionFor("customer-42".getBytes(UTF_8)),
              "keyless " + Collections.nCopies(12, 10),
              "consumed 121 on 6+6",
              open,
              "closed []",
              "consumed 121 on 6+6",
              open.replace("weighed=false", "weighed=true"),
              "closed []");
    }
  }

  /** The store has no -all jar, so this takes the plain ones. */
  @ParameterizedTest
  @ValueSource(strings = {"3.4.0", "3.9.1", "4.0.2"})
  void store_countsThroughAGrowth(String version) {
    Soak.onlyIf(!version.equals("3.4.0"));
    List<Path> classpath =
        new ArrayList<>(Jvm.classpath("test-classes|(slf4j-api|hash4j|ringwise).*"));
    classpath.add(Path.of("target/clients/kafka-clients-" + version + ".jar"));

    try (Orders orders = new Orders(TestBroker.CONNECTION, 2)) {
      orders.send(50);
      orders.grow(3);
      String step = orders.topic + ":2:3:" + Instant.now();
      orders.produceWith("ringwise.grow", step);
      orders.send(50);

      assertThat(
              Jvm.main(
                      classpath,
                      StoreProbe.class.getName(),
                      TestBroker.BOOTSTRAP,
                      orders.topic,
                      step,
                      "100")
                  .succeeds())
          .contains("50 keys with the counts [2]");
    }
  }

  @Test
  void oldBroker_runsTheBrokerAssignor(@TempDir Path directory) throws IOException {
    String version = System.getProperty("ringwise.oldBroker");
    int port = LocalBroker.freePort(0);
    Map<String, String> settings = LocalBroker.settings(port, directory.resolve("data"));
    Map<String, Object> connection = Map.of("bootstrap.servers", LocalBroker.HOST + ":" + port);
    try (Jvm broker =
            PlainBroker.start(
                List.of("target/broker-" + version + "/*"),
                Jvm.plugIn("broker-assignor"),
                settings,
                directory);
        Lane lane = new Lane(connection, "old")) {
      broker.awaitOutput("Kafka version: " + version);
      Contender group = new Contender(lane, Protocol.CONSUMER, "consistent-hash");
      group.start(List.of("w-0", "w-1"));
      group.measure();
      group.join("w-2");
      group.measure();
      group.restart();
      group.measure();

      assertThat(group.moves).containsExactly(0L, 8L, 0L);
      assertThat(lane.drain()).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "producer-partitioner, 55",
    "assignor, 55",
    "broker-assignor, 61",
    "streams, 55",
    "growth-gate, 55"
  })
  void allJar_holdsOnlyRingwiseClasses_ofTheRightVersion(String module, int classVersion)
      throws IOException {
    try (JarFile jar = new JarFile(Jvm.plugIn(module).toFile())) {
      List<JarEntry> classes =
          jar.stream().filter(entry -> entry.getName().endsWith(".class")).toList();
      assertThat(classes)
          .allMatch(entry -> entry.getName().startsWith("dev/ringwise/"))
          .anyMatch(entry -> entry.getName().contains("/shaded/"));
      assertThat(jar.getEntry("META-INF/licenses/hash4j.txt") != null)
          .isEqualTo(classes.stream().anyMatch(entry -> entry.getName().contains("hash4j")));
      for (JarEntry entry : classes) {
        assertThat((int) jar.getInputStream(entry).readNBytes(8)[7])
            .as(entry.getName())
            .isLessThanOrEqualTo(classVersion);
      }
    }
    assertThat(Files.size(Jvm.plugIn(module))).isLessThan(500_000);
  }

  @Test
  void allJars_resolveTogetherOnAModulePath_underTheirOwnNames() {
    ModuleFinder jars =
        ModuleFinder.of(
            Stream.of(
                    "producer-partitioner", "assignor", "broker-assignor", "streams", "growth-gate")
                .map(Jvm::plugIn)
                .toArray(Path[]::new));
    List<String> names =
        Stream.of("partitioner", "assignor", "broker", "streams", "growth")
            .map(name -> "dev.ringwise." + name)
            .toList();
    assertThat(ModuleLayer.boot().configuration().resolve(jars, ModuleFinder.of(), names).modules())
        .hasSize(5);
  }
}
