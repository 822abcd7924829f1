package dev.ringwise.cli.producer;

import dev.ringwise.cli.producer.Sample.Keyed;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The mappings that explain a sample. It takes the one that explains the most records, then the one
 * that explains most of the rest, for as long as that is far more than chance would give.
 */
public final class Findings {
  /** The search uses at most so many records. The counts that are reported use all. */
  private static final int SEARCHED = 1_000;

  /**
   * Rings take time to build, so earlier counts above this are tried only where the records suggest
   * them.
   */
  private static final int EVERY_RING_UP_TO = 128;

  /** A mapping, how many records it explains, and those that no other of the findings does. */
  public record Finding(Mapping mapping, int records, List<Keyed> onlyIt) {
    /** Returns when it was last seen in use. */
    public long newest() {
      return onlyIt.stream().mapToLong(Keyed::timestamp).max().orElse(Long.MIN_VALUE);
    }
  }

  /** The one that is in use now comes first. */
  public final List<Finding> found = new ArrayList<>();

  /**
   * Whether there are too few distinct keys to tell any mapping from chance. None is found then.
   */
  public final boolean thin;

  public final int unexplained;

  /** The records that were written since the topic last grew, which is all if it did not. */
  public final List<Keyed> current;

  private final Sample sample;

  /** Works it all out. */
  public Findings(Sample sample) {
    this.sample = sample;
    List<Mapping> mappings = new ArrayList<>();
    // A count that the topic never had can pass for a blend of two real ones, so those come last.
    int left = explain(mappings, 0);
    if (left > 0) {
      List<Mapping> withEarlier = new ArrayList<>();
      int leftThen = explain(withEarlier, EVERY_RING_UP_TO);
      mappings = leftThen < left ? withEarlier : mappings;
      left = Math.min(left, leftThen);
    }
    thin =
        sample.partitions > 1
            && left == 0
            && (mappings.isEmpty()
                ? sample.keyless > 0
                : !isBeyondChance(mappings.get(0), sample.records));
    if (thin) {
      mappings.clear();
    }
    unexplained = thin ? sample.records.size() : left;
    for (Mapping mapping : mappings) {
      Predicate<Keyed> byOthers =
          mappings.stream()
              .filter(other -> !other.equals(mapping))
              .map(Mapping::explains)
              .reduce(record -> false, Predicate::or);
      found.add(
          new Finding(
              mapping,
              count(mapping, sample.records),
              sample.records.stream().filter(mapping.explains().and(byOthers.negate())).toList()));
    }
    found.sort(Comparator.comparingLong(Finding::newest).reversed());
    current = sinceGrowth();
  }

  /** Returns whether more than one mapping is in use, or was without a growth to explain it. */
  public boolean isMixture(int allowedStrays) {
    return strays().size() > allowedStrays;
  }

  /** Returns the current records that the mapping in use does not explain. */
  public List<Keyed> strays() {
    return found.isEmpty()
        ? List.of()
        : current.stream().filter(found.get(0).mapping().explains().negate()).toList();
  }

  /** Returns the current records that a producer would not send where they are. */
  public List<Keyed> misplacedBy(Map<String, String> producer) {
    // Under ringwise.grow a record is also right if it is where its key belonged when it was sent.
    NavigableMap<Long, KeyRouter> byTime = new TreeMap<>();
    Instant now = Instant.now();
    Stream.concat(
            Stream.of(Instant.EPOCH),
            KeyRouter.stepsOf(producer, sample.topic).stream().map(step -> step.at))
        .filter(now::isAfter)
        .forEach(
            at ->
                byTime.put(
                    at.toEpochMilli(),
                    new KeyRouter(producer, sample.topic, sample.partitions, at)));
    // That holds only once the records show the last step. Until then this producer may be alone in
    // having taken it.
    int spread = found.stream().mapToInt(finding -> finding.mapping().partitions()).max().orElse(0);
    if (KeyRouter.stepsOf(producer, sample.topic).stream()
        .anyMatch(step -> now.isAfter(step.at) && step.to > spread)) {
      KeyRouter last = byTime.lastEntry().getValue();
      byTime.replaceAll((at, router) -> last);
    }
    return current.stream()
        .filter(
            record ->
                Stream.of(byTime.lastEntry(), byTime.floorEntry(Math.max(0, record.timestamp())))
                    .noneMatch(
                        router ->
                            router.getValue().partitionOf(record.key()) == record.partition()))
        .toList();
  }

  /** Adds mappings to a list, and returns how many records they leave unexplained. */
  private int explain(List<Mapping> mappings, int ringsUpTo) {
    List<Keyed> left = new ArrayList<>(sample.records);
    Collections.shuffle(left, new Random(0));
    while (!left.isEmpty() && mappings.size() < 6) {
      List<Keyed> searched = List.copyOf(left.subList(0, Math.min(SEARCHED, left.size())));
      Mapping best = best(candidates(searched, ringsUpTo, mappings), searched);
      if (!isBeyondChance(best, searched)
          && (!mappings.isEmpty() || count(best, left) < left.size())) {
        break;
      }
      mappings.add(best);
      left.removeIf(best.explains());
    }
    return left.size();
  }

  /**
   * A mapping is history if the newest grew from it, and nine in ten of that one's records are
   * later.
   */
  private List<Keyed> sinceGrowth() {
    long grewAt =
        found.stream()
            .filter(finding -> found.get(0).mapping().grewFrom(finding.mapping()))
            .mapToLong(Finding::newest)
            .max()
            .orElse(Long.MIN_VALUE);
    List<Keyed> newest = found.isEmpty() ? List.of() : found.get(0).onlyIt();
    boolean grew =
        10 * newest.stream().filter(record -> record.timestamp() > grewAt).count()
            >= 9L * newest.size();
    return sample.records.stream().filter(record -> !grew || record.timestamp() > grewAt).toList();
  }

  /** The likelier come first, and so win a tie. */
  private List<Mapping> candidates(List<Keyed> records, int ringsUpTo, List<Mapping> earlierFound) {
    int all = sample.partitions;
    int used = sample.records.stream().mapToInt(Keyed::partition).max().orElse(0) + 1;
    List<Mapping> candidates = new ArrayList<>(Stream.concat(plain(all), plain(used)).toList());
    // Keys that a growth has moved no longer show the old hash, so those found before are tried
    // too.
    List<Mapping> old =
        new ArrayList<>(earlierFound.stream().filter(mapping -> mapping.adopted() > 0).toList());
    List<Keyed> few = records.subList(0, Math.min(records.size(), 200));
    for (String hash : Mapping.HASHES) {
      Map<Mapping, Integer> counts = new LinkedHashMap<>();
      IntStream.iterate(all, n -> n > 0, n -> n - 1)
          .forEach(
              n -> counts.put(Mapping.ofOldHash(hash, n), count(Mapping.ofOldHash(hash, n), few)));
      counts.entrySet().stream()
          .sorted(Map.Entry.<Mapping, Integer>comparingByValue().reversed())
          .limit(3)
          .forEach(entry -> old.add(entry.getKey()));
    }
    candidates.addAll(old);
    IntStream earlier = IntStream.iterate(Math.min(all, ringsUpTo), n -> n > 0, n -> n - 1);
    for (int n : IntStream.concat(IntStream.of(all, used), earlier).distinct().toArray()) {
      for (String layout : Mapping.LAYOUTS) {
        candidates.add(new Mapping("", 0, layout, n));
        old.stream()
            .filter(hash -> hash.adopted() < n)
            .forEach(hash -> candidates.add(new Mapping(hash.hash(), hash.adopted(), layout, n)));
      }
    }
    return candidates;
  }

  private static Stream<Mapping> plain(int partitions) {
    return Stream.concat(
        Mapping.HASHES.stream().map(hash -> Mapping.ofOldHash(hash, partitions)),
        Mapping.LAYOUTS.stream().map(layout -> new Mapping("", 0, layout, partitions)));
  }

  /** Of those that explain the rest equally, the best is the one that explains the most of all. */
  private Mapping best(List<Mapping> candidates, List<Keyed> records) {
    Mapping best = candidates.get(0);
    double most = Double.NEGATIVE_INFINITY;
    for (Mapping candidate : candidates) {
      int count = count(candidate, records);
      // Any mapping over one partition explains all of partition 0, so chance is taken off.
      double score = count == records.size() ? count : count - chance(candidate, records);
      if (score > most
          || (score == most && count(candidate, sample.records) > count(best, sample.records))) {
        best = candidate;
        most = score;
      }
    }
    return best;
  }

  /** The same key twice is no more evidence than once. */
  private static boolean isBeyondChance(Mapping mapping, List<Keyed> records) {
    Set<List<Object>> seen = new HashSet<>();
    List<Keyed> distinct =
        records.stream()
            .filter(record -> seen.add(List.of(ByteBuffer.wrap(record.key()), record.partition())))
            .toList();
    double chance = chance(mapping, distinct);
    return count(mapping, distinct)
        > chance + 5 * Math.sqrt(chance * (1 - 1.0 / mapping.partitions())) + 3;
  }

  private static double chance(Mapping mapping, List<Keyed> records) {
    return (double)
            records.stream().filter(record -> record.partition() < mapping.partitions()).count()
        / mapping.partitions();
  }

  private static int count(Mapping mapping, List<Keyed> records) {
    return (int) records.stream().filter(mapping.explains()).count();
  }
}
