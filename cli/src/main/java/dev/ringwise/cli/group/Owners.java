package dev.ringwise.cli;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/** Who owns each partition, by {@link MemberSpec#id}. */
record Owners(Map<TopicPartition, String> byPartition) {
  static final Owners NONE = new Owners(Map.of());

  /** Returns the partitions that had an owner before and have another now, in order. */
  List<TopicPartition> movedSince(Owners before) {
    return before.byPartition.keySet().stream()
        .filter(p -> !Objects.equals(before.byPartition.get(p), byPartition.get(p)))
        .sorted(
            Comparator.comparing(TopicPartition::topic).thenComparing(TopicPartition::partition))
        .toList();
  }

  Map<String, List<TopicPartition>> byMember() {
    return byPartition.keySet().stream().collect(Collectors.groupingBy(this::ownerOf));
  }

  String ownerOf(TopicPartition partition) {
    return requireNonNull(byPartition.get(partition));
  }

  /** Returns the partitions of the fullest member less those of the emptiest. */
  int loadGap(List<MemberSpec> members) {
    return gap(byPartition.keySet(), members);
  }

  /** Returns the widest such gap within one topic, among its subscribers. */
  int topicGap(List<MemberSpec> members) {
    int widest = 0;
    for (List<TopicPartition> topic :
        byPartition.keySet().stream()
            .collect(Collectors.groupingBy(TopicPartition::topic))
            .values()) {
      String name = topic.get(0).topic();
      List<MemberSpec> readers =
          members.stream().filter(m -> m.topics().isEmpty() || m.topics().contains(name)).toList();
      widest = Math.max(widest, gap(topic, readers));
    }
    return widest;
  }

  private int gap(Collection<TopicPartition> partitions, List<MemberSpec> members) {
    Map<String, Integer> loads = new HashMap<>();
    partitions.forEach(partition -> loads.merge(ownerOf(partition), 1, Integer::sum));
    IntSummaryStatistics range =
        members.stream().mapToInt(m -> loads.getOrDefault(m.id(), 0)).summaryStatistics();
    return members.isEmpty() ? 0 : range.getMax() - range.getMin();
  }
}
