package dev.ringwise.cli.common;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Proxy;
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
}
