package dev.ringwise.cli;

import dev.ringwise.partitioner.ConsistentHashPartitioner;
import dev.ringwise.ring.PartitionRing;
import dev.ringwise.settings.Settings;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import org.apache.kafka.clients.producer.Partitioner;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.apache.kafka.common.Cluster;

/** Sends keys where a producer would, through its real partitioner. */
final class KeyRouter {
  private KeyRouter() {}

  static boolean usesRingwise(Map<String, String> producer) {
    Settings settings = new Settings(producer);
    String partitioner = settings.text(ProducerOptions.PARTITIONER_CLASS);
    if (settings.flag("partitioner.ignore.keys")) {
      throw new Failure(
          "The producer sets partitioner.ignore.keys=true, so its keys have no partition");
    }
    if (partitioner.isEmpty() || partitioner.endsWith(".internals.DefaultPartitioner")) {
      for (String key : List.of(Settings.LAYOUT, Settings.ADOPT, Settings.PIN)) {
        if (producer.containsKey(key)) {
          throw new Failure(
              key + " has no effect without partitioner.class=" + ProducerOptions.RINGWISE);
        }
      }
      return false;
    }
    if (!partitioner.equals(ProducerOptions.RINGWISE)) {
      throw new Failure(
          "Only Ringwise and Kafka's default partitioner are known, not " + partitioner);
    }
    return true;
  }

  static ToIntFunction<byte[]> of(Map<String, String> producer, String topic, int partitions) {
    if (partitions < 1 || partitions > PartitionRing.MAX_PARTITIONS) {
      throw Failure.usage(
          "A partition count must be from 1 to "
              + PartitionRing.MAX_PARTITIONS
              + ", not "
              + partitions);
    }
    if (!usesRingwise(producer)) {
      return key -> BuiltInPartitioner.partitionForKey(key, partitions);
    }
    Partitioner partitioner = new ConsistentHashPartitioner();
    partitioner.configure(producer);
    Cluster cluster = Metadata.invented(Map.of(topic, partitions), List.of(), 1);
    // Settings that do not fit the topic should fail now, before any output.
    partitioner.partition(topic, null, new byte[0], null, null, cluster);
    return key -> partitioner.partition(topic, null, key, null, null, cluster);
  }
}
