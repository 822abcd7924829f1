package dev.ringwise.demo;

import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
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
      try (KafkaConsumer<String, String> first = consumer(args[0], topic, opening, "w-0");
          KafkaConsumer<String, String> second = consumer(args[0], topic, opening, "w:1")) {
        Set<String> records = new HashSet<>();
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(60);
        while (System.nanoTime() < deadline
            && (records.size() < 121
                || first.assignment().size() != 6
                || second.assignment().size() != 6)) {
          for (KafkaConsumer<String, String> consumer : List.of(first, second)) {
            consumer
                .poll(Duration.ofMillis(20))
                .forEach(record -> records.add(record.partition() + "/" + record.offset()));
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

  private static KafkaConsumer<String, String> consumer(
      String bootstrap, String topic, int opening, String name) {
    Map<String, Object> settings =
        new HashMap<>(Map.of("bootstrap.servers", bootstrap, "group.id", topic));
    // The client id with a colon, which JMX must quote, takes its turn as the leader's.
    settings.put("client.id", opening == 0 ? name : name.replace('-', '='));
    settings.put("partition.assignment.strategy", "dev.ringwise.assignor.ConsistentHashAssignor");
    settings.put("auto.offset.reset", "earliest");
    settings.put("enable.auto.commit", false);
    settings.put("heartbeat.interval.ms", 200);
    settings.put("client.rack", "east");
    KafkaConsumer<String, String> consumer =
        new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer());
    consumer.subscribe(List.of(topic));
    return consumer;
  }

  private static List<String> metrics() throws JMException {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    List<String> found = new ArrayList<>();
    for (ObjectName name : server.queryNames(new ObjectName("dev.ringwise:*"), null)) {
      found.add(
          "minimal="
              + server
                  .getAttribute(name, "Moves")
                  .equals(server.getAttribute(name, "MinimumMoves")));
      found.add("gap=" + server.getAttribute(name, "LoadGap"));
      found.add("home=" + ((Double) server.getAttribute(name, "ShareAtHome") > 0));
      found.add("timed=" + ((Double) server.getAttribute(name, "TimeMillis") > 0));
    }
    return found;
  }
}
