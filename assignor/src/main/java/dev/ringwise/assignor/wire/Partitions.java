package dev.ringwise.assignor.wire;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;

/** Converts between Kafka's lists of partitions and a memory's sorted numbers by topic. */
public final class Partitions {
  private Partitions() {}

  public static Map<String, int[]> byTopic(Collection<TopicPartition> partitions) {
    Map<String, List<Integer>> lists = new HashMap<>();
    partitions.forEach(
        p -> lists.computeIfAbsent(p.topic(), topic -> new ArrayList<>()).add(p.partition()));
    Map<String, int[]> byTopic = new TreeMap<>();
    lists.forEach(
        (topic, numbers) ->
            byTopic.put(
                topic,
                numbers.stream()
                    .mapToInt(n -> n)
                    .filter(n -> n >= 0)
                    .sorted()
                    .distinct()
                    .toArray()));
    return byTopic;
  }

  public static List<TopicPartition> listed(Map<String, int[]> byTopic) {
    List<TopicPartition> partitions = new ArrayList<>();
    byTopic.forEach(
        (topic, numbers) ->
            Arrays.stream(numbers)
                .forEach(number -> partitions.add(new TopicPartition(topic, number))));
    return partitions;
  }
}
