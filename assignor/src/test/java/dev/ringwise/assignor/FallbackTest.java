package dev.ringwise.assignor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringwise.assignor.host.Host;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.nio.file.FileSystems;
import java.time.Clock;
import java.util.Collections;
import java.util.Map;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.utils.internals.AppInfoParser;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a group gets when the engine throws. */
class FallbackTest {
  private static final Host BROKEN =
      new Host(
          1,
          Clock.systemUTC(),
          FileSystems.getDefault(),
          (topics, withLag) -> {
            throw new IllegalStateException("broken");
          });

  private final PrintStream realErr = System.err;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();

  @BeforeEach
  void captureLog() {
    System.setErr(new PrintStream(log, true, UTF_8));
  }

  @AfterEach
  void releaseLog() {
    System.setErr(realErr);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anyGroup_isBalancedAndSticky_andItsSetsStayWhole(boolean copartition) {
    int set = copartition ? 2 : 1;
    for (int size = 1; size <= 13; size++) {
      TestGroup group = new TestGroup(Map.of("a", size, "b", size));
      group.host = BROKEN;
      for (int members = 1; members <= 6; members++) {
        Map<TopicPartition, String> before = group.owners();
        group.add(
            "m" + members,
            Map.of("ringwise.balance", "traffic", "ringwise.copartition", copartition));
        group.settle();
        assertThat(Collections.max(group.loads()) - Collections.min(group.loads()))
            .isLessThanOrEqualTo(set);
        assertThat(group.movedSince(before)).isEqualTo(2L * size / set / members * set);
        Map<TopicPartition, String> owners = group.owners();
        if (copartition) {
          owners.forEach(
              (p, owner) ->
                  assertThat(owners).containsEntry(new TopicPartition("a", p.partition()), owner));
        }
      }
    }
  }

  @Test
  void failure_isLoggedAsAnError_andCounted() throws JMException {
    // The bean lives as long as its consumer's.
    try (Metrics metrics = new Metrics()) {
      AppInfoParser.registerAppInfo("kafka.consumer", "lone", metrics, 0);
    }
    TestGroup group = new TestGroup(Map.of("a", 3));
    group.host = BROKEN;
    group.add("lone", Map.of("group.id", "net", "ringwise.balance", "traffic"));
    group.settle();
    assertThat(log.toString(UTF_8)).contains(" ERROR ", "plain, balanced, sticky", "broken");
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    ObjectName bean =
        server
            .queryNames(new ObjectName("dev.ringwise:type=assignor,group=\"net\",*"), null)
            .iterator()
            .next();
    assertThat(server.getAttribute(bean, "Fallbacks")).isEqualTo(1L);

    group.leader = group.members.get("lone");
    group.add("other", Map.of("group.id", "net", "ringwise.balance", "traffic"));
    assertThat(group.settle()).isEqualTo(2);
    assertThat(server.getAttribute(bean, "Fallbacks"))
        .as("one more, for both rounds")
        .isEqualTo(2L);
  }
}
