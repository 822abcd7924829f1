package dev.ringwise.assignor.host;

import dev.ringwise.settings.Settings;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.MemberToRemove;
import org.apache.kafka.clients.admin.RemoveMembersFromConsumerGroupOptions;
import org.apache.kafka.common.KafkaException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a static member out of its group, which its own {@code close} does not. */
final class StaticMembers {
  private static final Logger LOG = LoggerFactory.getLogger(StaticMembers.class);
  private static final int TIMEOUT_MS = 4_000;

  private StaticMembers() {}

  /** Uses the connection and security settings of the consumer with these settings. */
  static void remove(Map<String, ?> configs) {
    Settings settings = new Settings(configs);
    String group = settings.text("group.id");
    String instance = settings.text("group.instance.id");
    Admin admin = null;
    try {
      admin = Admin.create(settings.forAdmin("leave", TIMEOUT_MS));
      admin
          .removeMembersFromConsumerGroup(
              group,
              new RemoveMembersFromConsumerGroupOptions(List.of(new MemberToRemove(instance))))
          .all()
          .get();
    } catch (ExecutionException | KafkaException e) {
      LOG.warn(
          "Group {}: {} has drained but could not leave, so the group may wait until its session ends: {}",
          group,
          instance,
          e.toString());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      if (admin != null) {
        admin.close(Duration.ZERO);
      }
    }
  }
}
