package dev.ringwise.demo;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.Pod;
import dev.ringwise.growth.GrowthGate;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;

/** Runs beside one version of kafka-clients and the -all jars, and prints what it sees. */
final class VersionProbe {
  private VersionProbe() {}

  public static void main(String[] args) throws Exception {
    String topic = args[1];
    Map<String, Object> producing = new HashMap<>(Map.of("bootstrap.servers", args[0]));
    producing.put("partitioner.class", "dev.ringwise.partitioner.ConsistentHashPartitioner");
    // Every record is larger than a batch, so Kafka 3 asks for each one's partition twice.
    producing.put("batch.size", 64);
    try (KafkaProducer<String, String> producer =
        new KafkaProducer<>(producing, new StringSerializer(), new StringSerializer())) {
      System.out.println(
          "keyed "
              + producer.send(new ProducerRecord<>(topic, "customer-42", "")).get().partition());
      int[] counts = new int[12];
      for (int i = 0; i < 120; i++) {
        counts[producer.send(new ProducerRecord<>(topic, "x".repeat(100))).get().partition()]++;
      }
      System.out.println("keyless " + Arrays.toString(counts));
    }

    for (int opening = 0; opening < 2; opening++) {
      try (Consumer<String, String> first = consumer(args[0], topic, opening, "w-0");
          Consumer<String, String> second = consumer(args[0], topic, opening, "w:1")) {
        Set<String> records = new HashSet<>();
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(60);
        while (System.nanoTime() < deadline
            && (records.size() < 121
                || first.assignment().size() != 6
                || second.assignment().size() != 6)) {
          for (Consumer<String, String> consumer : List.of(first, second)) {
            consumer
                .poll(Duration.ofMillis(20))
                .forEach(
                    record -> {
                      // Partitions from 8 on are behind a gate, which opens once the others have
                      // been read.
                      if (record.partition() < 8
                          || records.stream().filter(read -> read.matches("[0-7]/.*")).count()
                              >= 80) {
                        records.add(record.partition() + "/" + record.offset());
                      }
                    });
          }
        }
        System.out.println(
            "consumed "
                + records.size()
                + " on "
                + first.assignment().size()
                + "+"
                + second.assignment().size());
        System.out.println("open " + metrics());
      }
      System.out.println("closed " + metrics());
    }
  }

  private static Consumer<String, String> consumer(
      String bootstrap, String topic, int opening, String name) {
    Map<String, Object> settings =
        new HashMap<>(Map.of("bootstrap.servers", bootstrap, "group.id", topic + opening));
    // The client id with a colon, which JMX must quote, takes its turn as the leader's.
    settings.put("client.id", opening == 0 ? name : name.replace('-', '='));
    settings.put("partition.assignment.strategy", "dev.ringwise.assignor.ConsistentHashAssignor");
    settings.put("auto.offset.reset", "earliest");
    settings.put("auto.commit.interval.ms", 100);
    settings.put("ringwise.grow", topic + ":8:12:" + Instant.now());
    settings.put("ringwise.grow.wait.ms", 0);
    settings.put("ringwise.balance", opening == 0 ? "count" : "traffic");
    settings.put("heartbeat.interval.ms", 200);
    settings.put("client.rack", "east");
    Consumer<String, String> consumer =
        GrowthGate.wrap(
            new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer()),
            settings);
    Pod pod =
        opening == 0
            ? new Pod((group, partition) -> CompletableFuture.completedFuture(true))
            : new Pod(new PartitionStates<>(topic + opening, List.of(topic), partition -> "state"));
    consumer = pod.wrap(consumer);
    consumer.subscribe(List.of(topic));
    return consumer;
  }

  private static List<String> metrics() throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    List<String> found = new ArrayList<>();
    for (ObjectName name :
        server.queryNames(new ObjectName("dev.ringwise:type=assignor,*"), null)) {
      found.add(
          "minimal="
              + server
                  .getAttribute(name, "Moves")
                  .equals(server.getAttribute(name, "MinimumMoves")));
      found.add("weighed=" + !((Double) server.getAttribute(name, "TrafficImbalance")).isNaN());
      found.add("standing by=" + ((String[]) server.getAttribute(name, "StandingBy")).length);
      found.add("gap=" + server.getAttribute(name, "LoadGap"));
      found.add("home=" + ((Double) server.getAttribute(name, "ShareAtHome") > 0));
      found.add("timed=" + ((Double) server.getAttribute(name, "TimeMillis") > 0));
    }
    return found;
  }
}
