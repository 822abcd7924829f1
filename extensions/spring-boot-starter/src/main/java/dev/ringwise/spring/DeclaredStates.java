package dev.ringwise.spring;

import dev.ringwise.assignor.PartitionStates;
import dev.ringwise.assignor.handover.Internals;
import dev.ringwise.store.KeyedStore;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.util.ClassUtils;

/** The states that the application has declared, as beans of their own or in stores that are. */
final class DeclaredStates {
  final List<PartitionStates<?>> all;

  DeclaredStates(ListableBeanFactory beans) {
    Set<PartitionStates<?>> found = new LinkedHashSet<>();
    beans.getBeanProvider(PartitionStates.class).forEach(found::add);
    if (ClassUtils.isPresent("dev.ringwise.store.KeyedStore", getClass().getClassLoader())) {
      Stores.addTo(found, beans);
    }
    all = List.copyOf(found);
    all.forEach(states -> Internals.of(states).objectionToDefaultCommits = null);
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

  /** The store is an optional dependency, so only this class names it. */
  private static final class Stores {
    static void addTo(Set<PartitionStates<?>> found, ListableBeanFactory beans) {
      for (KeyedStore<?, ?> store : beans.getBeanProvider(KeyedStore.class)) {
        try {
          found.add(store.states());
        } catch (IllegalStateException e) {
          // A store from forTest has no states, and needs no pod.
        }
      }
    }
  }
}
