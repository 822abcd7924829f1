package dev.ringwise.demo;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerGroupMetadata;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.Assignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupAssignment;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.GroupSubscription;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor.RebalanceProtocol;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.Cluster;
import org.apache.kafka.common.Configurable;
import org.apache.kafka.common.TopicPartition;

/** A consumer in a process of its own, which prints each record and each rebalance callback. */
public final class FaultWorker {
  private static Path crashMarker;

  private FaultWorker() {}

  /** Ringwise's assignor, except that the process dies inside it if the marker file is there. */
  public static final class Mortal implements ConsumerPartitionAssignor, Configurable {
    private final ConsistentHashAssignor real = new ConsistentHashAssignor();

    @Override
    public GroupAssignment assign(Cluster cluster, GroupSubscription subscriptions) {
      GroupAssignment assignment = real.assign(cluster, subscriptions);
      if (crashMarker.toFile().delete()) {
        Runtime.getRuntime().halt(9);
      }
      return assignment;
    }

    @Override
    public void configure(Map<String, ?> configs) {
      real.configure(configs);
    }

    @Override
    public ByteBuffer subscriptionUserData(Set<String> topics) {
      return real.subscriptionUserData(topics);
    }

    @Override
    public void onAssignment(Assignment assignment, ConsumerGroupMetadata metadata) {
      real.onAssignment(assignment, metadata);
    }

    @Override
    public List<RebalanceProtocol> supportedProtocols() {
      return real.supportedProtocols();
    }

    @Override
    public String name() {
      return real.name();
    }
  }

  /**
   * Takes the broker, the protocol, a name, the marker file and any settings as key=value. Ends
   * when its parent does.
   */
  public static void main(String[] args) {
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "info");
    crashMarker = Path.of(args[3]);
    Protocol protocol = Protocol.valueOf(args[1]);
    Map<String, Object> settings = new HashMap<>(protocol.settings("consistent-hash"));
    settings.putAll(
        Map.of(
            "bootstrap.servers",
            args[0],
            "group.id",
            FaultsIT.GROUP,
            "client.id",
            args[2],
            "auto.commit.interval.ms",
            500));
    if (protocol == Protocol.CLASSIC) {
      // Before it rejoins, Kafka's consumer retries its commit to a deleted topic for this long.
      settings.put("max.poll.interval.ms", 6_000);
      settings.putAll(
          Map.of(
              "partition.assignment.strategy",
              Mortal.class.getName(),
              "session.timeout.ms",
              FaultsIT.SESSION_MS));
    }
    Stream.of(args)
        .skip(4)
        .map(setting -> setting.split("=", 2))
        .forEach(pair -> settings.put(pair[0], pair[1]));
    DemoConsumer.Listener printer =
        new DemoConsumer.Listener() {
          @Override
          public void received(ConsumerRecord<String, String> record) {
            System.out.println(
                String.join(
                    " ",
                    "record",
                    "" + System.nanoTime(),
                    record.key(),
                    "" + record.partition(),
                    record.value(),
                    "."));
          }

          @Override
          public void owns(Set<TopicPartition> partitions, int generation) {
            System.out.println(
                partitions.stream()
                    .map(p -> p + " ")
                    .collect(Collectors.joining("", "owns " + generation + " ", ".")));
          }
        };
    CompletableFuture<Void> orphaned =
        ProcessHandle.current().parent().orElseThrow().onExit().thenRun(() -> System.exit(0));
    while (!orphaned.isDone()) {
      DemoConsumer consumer =
          new DemoConsumer(settings, List.of(FaultsIT.SURVIVOR, FaultsIT.SCRATCH), printer);
      try {
        Lane.waitFor("a failure").forever().until(() -> consumer.owned() == null);
      } catch (RuntimeException e) {
        // Once fenced, Kafka's newer consumer can throw from poll. An application would reopen it.
        System.out.println("reopened " + e + " .");
        // This is how a failure of the broker's assignor arrives, and that must fail the test.
        if (protocol == Protocol.CLASSIC || e.toString().contains("UnknownServer")) {
          throw e;
        }
      }
    }
  }
}
