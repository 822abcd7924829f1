package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The packaged tool, run as a user runs it. */
class DemoIT {
  /** Keeps JDK 25 from warning of a call in the broker. */
  private static final String AS_THE_SCRIPT_DOES = "-Dsun.misc.unsafe.memory.access=allow";

  @Test
  void demo_outsideTheCheckout_comparesAssignorsQuietly(@TempDir Path directory)
      throws IOException {
    Path jar = Files.copy(Jvm.TOOL, directory.resolve("ringwise.jar"));

    String output =
        new Jvm(
                List.of(
                    AS_THE_SCRIPT_DOES,
                    "-Djava.io.tmpdir=" + directory,
                    "-jar",
                    jar.toString(),
                    "demo"))
            .succeeds();

    assertThat(output)
        .containsPattern("(?m)^consistent-hash +4 +4 +0 +0 +0 +[78]\\.\\d% +1 +\\d+ +0 +0$")
        .containsPattern("(?m)^cooperative-sticky +4 .* 9\\d\\.\\d% +1 +\\d+ +[1-9]\\d* +0$")
        .containsPattern("(?m)^range +6 +6 +0 +0 ")
        .containsPattern(
            // A load takes two seconds. Kafka's assignor makes records wait for it, and ours must
            // not.
            "(?m)^The longest wait of a record:\\R.*\\Rconsistent-hash, backups( +[01]\\.\\d s){4}\\Rcooperative-sticky( +([2-9]|\\d\\d)\\.\\d s){4}$")
        .containsPattern(
            // The state that moves is that of the keys that move, and only those keys wait.
            "(?m)^Ringwise's +([78]\\.\\d%) +\\1 +0 +0 +([2-9]|\\d\\d)\\.\\d s +[01]\\.\\d s$")
        .containsPattern(
            "(?m)^Kafka's default +9\\d\\.\\d% +0\\.0% +9\\d{3} +[1-9]\\d* +still waiting ")
        .contains("ringwise.grow.wait.ms, which is 2000 here and 240000 by default")
        .doesNotContain("INFO", "WARN", "ERROR", "Exception");
    assertThat(directory).isDirectoryNotContaining("glob:**/ringwise-{broker,state}-*");
  }

  /** It is interrupted once a topic with such a name exists. */
  @ParameterizedTest
  @ValueSource(strings = {"payments", "counts-changelog"})
  void demo_onAnotherCluster_leavesNoTraceWhenInterrupted(String topic) {
    Soak.only();
    try (Admin admin = Admin.create(TestBroker.CONNECTION);
        Lane bystander = TestBroker.busyLane(1);
        Jvm demo =
            Jvm.tool(
                "demo",
                "--protocol",
                "consumer",
                "--timeout",
                "60",
                "--bootstrap-server",
                TestBroker.BOOTSTRAP)) {
      demo.awaitOutput(topic.equals("payments") ? "[3/6]" : "pods count");
      Lane.waitFor(topic)
          .untilAsserted(
              () ->
                  assertThat(Lane.join(admin.listTopics().names()))
                      .anyMatch(name -> name.startsWith("ringwise-demo") && name.endsWith(topic)));

      // The JVM treats this as it does Ctrl-C, which a process in the background would ignore.
      demo.signal("TERM");

      assertThat(demo.exitCode()).isNotZero();
      assertThat(demo.output())
          .contains("uniform")
          .doesNotContain("Exception", "could not clean up");
      Lane.waitFor("the deletions")
          .untilAsserted(
              () ->
                  assertThat(Lane.join(admin.listTopics().names()))
                      .contains(bystander.topic("a"))
                      .noneMatch(name -> name.startsWith("ringwise-demo")));
      assertThat(Lane.join(admin.listGroups().all()))
          .noneMatch(group -> group.groupId().startsWith("ringwise-demo"));
    }
  }

  @Test
  void broker_refusesABusyPort_andRemovesItsDataWhenInterrupted(@TempDir Path directory) {
    String port = Integer.toString(LocalBroker.freePort(0));
    try (Jvm broker =
        new Jvm(
            List.of(
                "-Djava.io.tmpdir=" + directory,
                "-jar",
                Jvm.TOOL.toString(),
                "demo",
                "broker",
                "--port",
                port))) {
      broker.awaitOutput("Broker ready at 127.0.0.1:" + port);
      try (Jvm second = Jvm.tool("demo", "broker", "--port", port)) {
        assertThat(second.exitCode()).isEqualTo(1);
        assertThat(second.lines())
            .singleElement()
            .asString()
            .contains("Cannot listen on 127.0.0.1:" + port);
      }
      broker.signal("TERM");
      broker.exitCode();
    }
    assertThat(directory).isDirectoryNotContaining("glob:**/ringwise-broker-*");
  }

  @Test
  void locate_tenMillionKeys_runInASmallHeap() throws IOException {
    Soak.only();
    try (Jvm locate =
        new Jvm(
            List.of(
                "-Xmx24m", "-jar", Jvm.TOOL.toString(), "locate", "--partitions", "1000,1001"))) {
      try (Writer keys = locate.process.outputWriter(UTF_8)) {
        for (int i = 0; i < 10_000_000; i++) {
          keys.write("key-" + i + "\n");
        }
      }
      assertThat(locate.succeeds()).containsPattern("(9[7-9]|10[0-2])\\d\\d of 10000000 keys move");
    }
  }

  @Test
  void locate_onTheLargestKetamaRing_fitsASmallHeap_orSaysThatItDoesNot() {
    Soak.only();
    Function<String, Jvm> run =
        heap ->
            new Jvm(
                List.of(
                    heap,
                    "-jar",
                    Jvm.TOOL.toString(),
                    "locate",
                    "--partitions",
                    "100000",
                    "--producer-property",
                    "ringwise.layout=ketama",
                    "k"));
    assertThat(run.apply("-Xmx256m").succeeds()).containsPattern("k\t\\d+");
    try (Jvm cramped = run.apply("-Xmx32m")) {
      assertThat(cramped.exitCode()).isEqualTo(1);
      assertThat(cramped.lines()).singleElement().asString().contains("Out of memory");
    }
  }
}
