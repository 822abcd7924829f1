package dev.ringwise.cli.common;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.DescribeConsumerGroupsResult;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.GroupType;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.Node;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class ConnectionTest {
  /** That is how Kafka 3.9 answers for a group that it does not know. */
  @Test
  void deadGroup_doesNotExist() {
    ConsumerGroupDescription dead =
        new ConsumerGroupDescription(
            "g",
            true,
            List.of(),
            "",
            GroupType.CLASSIC,
            GroupState.DEAD,
            Node.noNode(),
            Set.of(),
            Optional.empty(),
            Optional.empty());
    Admin admin =
        (Admin)
            Proxy.newProxyInstance(
                Admin.class.getClassLoader(),
                new Class<?>[] {Admin.class},
                (proxy, method, arguments) ->
                    new DescribeConsumerGroupsResult(
                        Map.of("g", KafkaFuture.completedFuture(dead))));
    assertThatThrownBy(() -> Connection.group(admin, "g"))
        .hasMessage("The cluster has no consumer group named g");
  }

  @Test
  void saslMechanismInLowerCase_isNamed(@TempDir Path directory) throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("client.properties"),
            "bootstrap.servers=127.0.0.1:1\nsecurity.protocol=SASL_PLAINTEXT\nsasl.mechanism=plain");
    Connection connection =
        CommandLine.populateCommand(new Connection(), "--command-config", file.toString());
    assertThatThrownBy(connection::properties)
        .hasMessage("sasl.mechanism=plain must be in upper case: PLAIN");
  }
}
