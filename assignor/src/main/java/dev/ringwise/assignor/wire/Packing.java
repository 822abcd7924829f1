package dev.ringwise.assignor.wire;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Memory;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;

/**
 * Partitions and memories in few bits: <b>a stored format</b>. A topic is given by its place in the
 * member's sorted subscription, which Kafka sends anyway. Topics that are not in it are left out.
 */
final class Packing {
  /** A memory may take this part of what Kafka itself stores for the member. */
  private static final double SHARE = 0.2;

  /**
   * But it may always take this many bytes. With fewer, long restarts in groups with racks were
   * inexact.
   */
  private static final int ALLOWANCE = 700;

  private final List<String> topics;

  Packing(List<String> sortedTopics) {
    topics = sortedTopics;
  }

  void writePartitions(Bits.Writer out, Map<String, int[]> partitions) {
    SortedMap<Integer, int[]> byPlace = new TreeMap<>();
    partitions.forEach(
        (topic, numbers) ->
            byPlace.put(
                numbers.length == 0 ? -1 : Collections.binarySearch(topics, topic), numbers));
    out.number(byPlace.tailMap(0).size());
    int nextPlace = 0;
    for (Map.Entry<Integer, int[]> topic : byPlace.tailMap(0).entrySet()) {
      int[] numbers = topic.getValue();
      int order =
          Math.max(
              0, 30 - Integer.numberOfLeadingZeros(numbers[numbers.length - 1] / numbers.length));
      out.number(topic.getKey() - nextPlace);
      out.number(numbers.length - 1);
      out.number(order);
      for (int i = 0; i < numbers.length; i++) {
        out.number(i == 0 ? numbers[i] : numbers[i] - numbers[i - 1] - 1, order);
      }
      nextPlace = topic.getKey() + 1;
    }
  }

  void writeList(Bits.Writer out, List<TopicPartition> partitions) {
    writePartitions(out, Partitions.byTopic(partitions));
  }

  /** Writes topics as a list with partition 0 of each. */
  void writeTopics(Bits.Writer out, Collection<String> names) {
    writePartitions(
        out, names.stream().collect(Collectors.toMap(topic -> topic, topic -> new int[1])));
  }

  List<TopicPartition> readList(Bits.Reader in) {
    Map<String, int[]> byTopic = readPartitions(in);
    return byTopic.isEmpty() ? List.of() : Partitions.listed(byTopic);
  }

  Map<String, int[]> readPartitions(Bits.Reader in) {
    int count = in.count();
    Map<String, int[]> partitions =
        count == 0 ? Collections.emptyMap() : new LinkedHashMap<>(2 * count);
    for (int place = -1; count > 0; count--) {
      place += 1 + in.below(topics.size() - place - 1L);
      int[] numbers = new int[1 + in.count()];
      int order = in.below(Integer.SIZE);
      long number = -1;
      for (int i = 0; i < numbers.length; i++) {
        number += 1 + in.number(order);
        numbers[i] = (int) Math.min(number, Integer.MAX_VALUE);
      }
      partitions.put(topics.get(place), numbers);
    }
    return partitions;
  }

  /**
   * Leaves out the least useful of the old losses, if they would make the group's record too large.
   */
  void writeMemory(Bits.Writer out, Memory whole) {
    int last = whole.generation();
    Memory memory =
        whole.batches().stream().allMatch(Batch::isHeld)
            ? whole
            : whole.within(
                budgetInBits(whole),
                batch -> {
                  Bits.Writer trial = new Bits.Writer();
                  writeBatch(trial, batch, last);
                  return trial.length();
                });
    out.number(Wire.PRESENCES.indexOf(memory.presence()));
    out.number(memory.runs().length);
    long before = 0;
    for (int generation : memory.runs()) {
      out.signed(generation - before);
      before = generation;
    }
    out.number(memory.batches().size());
    memory.batches().forEach(batch -> writeBatch(out, batch, last));
  }

  Memory readMemory(Bits.Reader in) {
    Memory.Presence presence = Wire.PRESENCES.get(in.below(Wire.PRESENCES.size()));
    int[] runs = new int[in.count()];
    int last = 0;
    for (int i = 0; i < runs.length; i++) {
      last += (int) in.signed();
      runs[i] = last;
    }
    List<Batch> batches = new ArrayList<>();
    for (int left = in.count(); left > 0; left--) {
      int first = last - (int) in.signed();
      boolean isHeld = in.below(2) == 1;
      batches.add(
          new Batch(first, isHeld ? Batch.HELD : first + (int) in.signed(), readPartitions(in)));
    }
    return new Memory(batches, runs, presence);
  }

  private void writeBatch(Bits.Writer out, Batch batch, int last) {
    out.signed((long) last - batch.first());
    out.number(batch.isHeld() ? 1 : 0);
    if (!batch.isHeld()) {
      out.signed((long) batch.last() - batch.first());
    }
    writePartitions(out, batch.partitions());
  }

  /** Kafka stores a member's topics, and its partitions twice: as owned, and as assigned. */
  private long budgetInBits(Memory memory) {
    long partitions =
        memory.heldPartitions().entrySet().stream()
            .mapToLong(topic -> RecordSize.ofPartitions(topic.getKey(), topic.getValue().length))
            .sum();
    return (long)
        (Byte.SIZE * Math.max(ALLOWANCE, SHARE * (RecordSize.ofTopics(topics) + 2 * partitions)));
  }
}
