package dev.ringwise.cli.group;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/** Who owns each partition, by {@link MemberSpec#id}. */
public record Owners(Map<TopicPartition, String> byPartition) {
  public static final Owners NONE = new Owners(Map.of());

  /** Returns the partitions that had an owner before and have another now, in order. */
  public List<TopicPartition> movedSince(Owners before) {
    return before.byPartition.keySet().stream()
        .filter(p -> !Objects.equals(before.byPartition.get(p), byPartition.get(p)))
        .sorted(
            Comparator.comparing(TopicPartition::topic).thenComparing(TopicPartition::partition))
        .toList();
  }

  public Map<String, List<TopicPartition>> byMember() {
    return byPartition.keySet().stream().collect(Collectors.groupingBy(this::ownerOf));
  }

  public String ownerOf(TopicPartition partition) {
    return requireNonNull(byPartition.get(partition));
  }

  /** Returns the same with each member replaced by its identity, which a pod's threads share. */
  public Owners byIdentity(List<MemberSpec> members) {
    return renamed(
        members.stream().collect(Collectors.toMap(MemberSpec::id, MemberSpec::identity)));
  }

  /** Returns the same with other names, for those that have one. */
  public Owners renamed(Map<String, String> names) {
    Map<TopicPartition, String> renamed = new HashMap<>(byPartition);
    renamed.replaceAll((partition, id) -> names.getOrDefault(id, id));
    return new Owners(renamed);
  }

  /**
   * Returns the partitions of the fullest member less those of the emptiest, each counted from its
   * share by weight.
   */
  public int loadGap(List<MemberSpec> members) {
    return gap(byPartition.keySet(), members);
  }

  /** Returns the widest such gap within one topic, among its subscribers. */
  public int topicGap(List<MemberSpec> members) {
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
    double perWeight = partitions.size() / members.stream().mapToDouble(MemberSpec::weight).sum();
    DoubleSummaryStatistics range =
        members.stream()
            .mapToDouble(m -> loads.getOrDefault(m.id(), 0) - perWeight * m.weight())
            .summaryStatistics();
    return members.isEmpty() ? 0 : (int) (range.getMax() - range.getMin() + 1e-7);
  }
}
