package dev.ringwise.simulator;

import dev.ringwise.assignor.ConsistentHashAssignor;
import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Memory;
import dev.ringwise.player.Participant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.RangeAssignor;

/**
 * One consumer, from its start to its end.
 *
 * @param pod the pod's number, which it keeps through a restart
 * @param thread counts on through the pod's listeners
 * @param topics its listener's, which may become more
 */
record Client(Setup setup, int pod, int thread, String revision, Host host, List<String> topics) {
  /** Returns what is the same after a restart. */
  String slot() {
    return pod + "/" + thread;
  }

  String name() {
    return setup.names != null
        ? setup.names.apply(pod, thread)
        : setup.naming.of(pod, thread, setup.membersOfAPod());
  }

  Optional<String> instanceId() {
    boolean shared = setup.naming != Naming.NUMBERED_THREADS && setup.membersOfAPod() > 1;
    return setup.isStatic ? Optional.of(name() + (shared ? "-" + thread : "")) : Optional.empty();
  }

  int listener() {
    return thread / setup.threads;
  }

  double weight() {
    return setup.weightOf != null
        ? setup.weightOf.applyAsDouble(pod)
        : setup.weights ? 1 + pod % 2 * 1.5 : 1;
  }

  Optional<String> rack() {
    return setup.replicas == 0 ? Optional.empty() : Optional.of("r" + pod % 3);
  }

  /** Returns this consumer as a played group takes it. */
  Participant participant(ConsumerPartitionAssignor assignor) {
    Participant member = new Participant(slot(), topics, assignor);
    member.clientId = settings().get("client.id").toString();
    member.instanceId = instanceId().orElse(null);
    // Kafka's classic assignors are here only for their balance, so they are shown no racks.
    member.rack =
        assignor == null || assignor instanceof ConsistentHashAssignor ? rack().orElse(null) : null;
    if (assignor instanceof ConsistentHashAssignor) {
      member.tamper =
          data -> {
            Memory memory = UserData.decode(data, topics.stream().sorted().toList()).memory;
            // A member that is returning keeps all its losses until it has its partitions back.
            if (memory.presence() == Memory.Presence.SETTLED) {
              Promise.MEMORY_IS_BOUNDED.check(
                  memory.batches().stream().mapToInt(Batch::size).sum() <= 9 * memory.held() + 16);
            }
            return data;
          };
    }
    return member;
  }

  Map<String, Object> settings() {
    Map<String, Object> settings =
        new HashMap<>(Map.of("group.id", "g", "client.id", "consumer-g-" + (thread + 1)));
    settings.put(setup.naming.key, name());
    instanceId().ifPresent(id -> settings.put("group.instance.id", id));
    settings.put(
        "partition.assignment.strategy",
        setup.protocol == Setup.Protocol.EAGER
            ? List.of(ConsistentHashAssignor.class, RangeAssignor.class)
            : List.of(ConsistentHashAssignor.class));
    settings.put("ringwise.weight", weight());
    settings.put("ringwise.revision", revision);
    settings.put("ringwise.state.dir", setup.files ? "/state/" + pod : "");
    settings.put("ringwise.copartition", setup.copartition);
    settings.put("ringwise.policy", setup.policy);
    settings.put("ringwise.balance", setup.balance);
    settings.put("ringwise.locality", setup.locality);
    settings.put("ringwise.backups", setup.backups);
    settings.put(
        "ringwise.warmup.timeout.ms", Math.max(Warming.TIMEOUT, 5 * setup.timing.longestLoad));
    settings.put("heartbeat.interval.ms", (int) setup.timing.heartbeat);
    settings.put("session.timeout.ms", (int) setup.timing.session);
    settings.put("max.poll.interval.ms", (int) setup.timing.maxPoll);
    return settings;
  }
}
