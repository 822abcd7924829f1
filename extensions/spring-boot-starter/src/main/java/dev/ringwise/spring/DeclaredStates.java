package dev.ringwise.spring;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.handover.Internals;
import java.util.List;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ListableBeanFactory;

/** The states that the application has declared as beans. */
final class DeclaredStates {
  final List<PartitionStates<?>> all;

  DeclaredStates(ListableBeanFactory beans) {
    all =
        beans.getBeanProvider(PartitionStates.class).stream()
            .<PartitionStates<?>>map(each -> each)
            .distinct()
            .toList();
  }

  List<PartitionStates<?>> of(@Nullable String group) {
    return all.stream().filter(states -> Internals.of(states).group.equals(group)).toList();
  }

  /** Returns whether a listener that asked for one of a partition's states would be refused. */
  boolean isMissingFor(@Nullable String group, TopicPartition partition) {
    try {
      of(group).stream()
          .filter(states -> Internals.of(states).isInAPod())
          .filter(states -> Internals.of(states).covers(partition.topic()))
          .forEach(states -> states.get(partition));
      return false;
    } catch (IllegalStateException e) {
      return true;
    }
  }
}
