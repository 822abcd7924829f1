package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The recipe of docs/deploying.md: Spring Boot on the page's own properties, with each pod in a
 * process.
 */
class StarterIT {
  @TempDir private Path directory;
  private final Lane lane = TestBroker.busyLane(4);
  private final List<Service> started = new ArrayList<>();

  private record Service(Jvm jvm, int port) {
    HttpResponse<String> get(String endpoint) throws IOException, InterruptedException {
      return HttpClient.newHttpClient()
          .send(
              HttpRequest.newBuilder(
                      URI.create(
                          "http://" + LocalBroker.HOST + ":" + port + "/actuator/" + endpoint))
                  .build(),
              HttpResponse.BodyHandlers.ofString());
    }

    void awaitReadiness(int status) {
      Lane.waitFor("readiness")
          .failFast(() -> assertThat(jvm.process.isAlive()).as(jvm::output).isTrue())
          .ignoreExceptions()
          .until(() -> get("health/readiness").statusCode() == status);
    }

    /** Waits for the sum of a metric over the pod's consumers. */
    void awaitMetric(String regex, double sum) {
      Lane.waitFor(regex)
          .pollInterval(Duration.ofMillis(200))
          .untilAsserted(
              () ->
                  assertThat(
                          get("prometheus")
                              .body()
                              .lines()
                              .filter(line -> line.matches("ringwise_" + regex + ".*"))
                              .mapToDouble(
                                  line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                              .boxed()
                              .reduce(Double::sum))
                      .hasValue(sum));
    }
  }

  @AfterEach
  void close() {
    started.forEach(service -> service.jvm().close());

    lane.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"boot-3", "boot-4"})
  void rollout_handsAllOverWarmOnSigterm_andTheEndpointsShowIt(String version) throws IOException {
    Service old = start(version, "6d5f8c9b7");
    old.awaitReadiness(200);
    old.awaitMetric("member_partitions_held", 8);
    old.awaitMetric("leader_fallbacks_total", 0);
    List<String> alerted =
        Pattern.compile("ringwise_\\w+")
            .matcher(Files.readString(Manual.ROOT.resolve("deploy/prometheus-rules.yaml")))
            .results()
            .map(MatchResult::group)
            // This service has no store.
            .filter(name -> !name.startsWith("ringwise_store"))
            .toList();
    Lane.waitFor("the metrics of the alerts")
        .untilAsserted(() -> assertThat(old.get("prometheus").body()).contains(alerted));

    // While the old pod is frozen, the rebalance cannot end, and so the new pod cannot join.
    old.jvm().signal("STOP");
    Service fresh = start(version, "79c4bd5f6");
    fresh.jvm().awaitOutput("Started BootService");
    Lane.waitFor("no readiness")
        .during(Duration.ofSeconds(1))
        .until(() -> fresh.get("health/readiness").statusCode() == 503);
    old.jvm().signal("CONT");
    fresh.awaitReadiness(200);
    fresh.awaitMetric("member_state.*standing by", 4);
    assertThat(Run.live("describe", "--group", lane.group, "--check").out())
        .containsPattern(
            "billing-79c4bd5f6 +billing-79c4bd5f6 +0.6.0\\+ +79c4bd5f6 .* standing by");
    assertThat(
            Run.live("plan", "--group", lane.group, "--remove", "billing-6d5f8c9b7", "--json")
                .json()
                .at("/change/moves")
                .asInt())
        .isEqualTo(8);

    old.jvm().signal("TERM");
    fresh.awaitMetric("member_partitions_warming", 8);
    old.awaitMetric("member_state.*draining", 4);
    old.awaitMetric("member_partitions_held", 8);
    old.awaitReadiness(503);
    Files.createFile(directory.resolve("warm"));
    assertThat(old.jvm().exitCode()).isEqualTo(143);
    fresh.awaitMetric("member_handovers_total.*warm\"", 8);
    fresh.awaitMetric("member_handovers_total.*cold\"", 0);

    lane.stopProducing();
    Lane.waitFor("every record")
        .until(
            () ->
                started.stream()
                        .flatMap(service -> service.jvm().lines().stream())
                        .filter(line -> line.startsWith("received "))
                        .distinct()
                        .count()
                    == lane.ledger.acknowledgedCount());
    fresh.jvm().signal("TERM");
    assertThat(fresh.jvm().exitCode()).isEqualTo(143);
    assertThat(started)
        .allSatisfy(
            service ->
                assertThat(service.jvm().lines())
                    .noneMatch(
                        line -> line.contains(" ERROR ") || line.contains("Shutdown phase")));
  }

  /**
   * The session is longer than the page's, so that a pod can be frozen, and {@link ExampleIT} has
   * the backups.
   */
  private Service start(String version, String hash) throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("application.properties"),
            Manual.block("docs/deploying.md", "properties", "spring.kafka"));
    int port = LocalBroker.freePort(0);
    started.add(
        new Service(
            Jvm.main(
                List.of(Jvm.testClasses(), Jvm.classpathOf(version)),
                BootService.class.getName(),
                "--spring.config.location=" + file.toUri(),
                "--server.address=" + LocalBroker.HOST,
                "--server.port=" + port,
                "--spring.kafka.consumer.properties.session.timeout.ms=60000",
                "--spring.kafka.consumer.properties.ringwise.backups=0",
                "--spring.kafka.bootstrap-servers=" + TestBroker.BOOTSTRAP,
                "--spring.kafka.consumer.group-id=" + lane.group,
                "--spring.kafka.consumer.auto-offset-reset=earliest",
                "--topics=" + lane.group,
                "--warm=" + directory.resolve("warm"),
                "--POD_NAME=billing-" + hash,
                "--POD_TEMPLATE_HASH=" + hash),
            port));
    return started.get(started.size() - 1);
  }
}
