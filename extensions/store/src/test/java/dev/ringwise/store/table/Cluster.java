package dev.ringwise.store.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.partitioner.KeyMapping;
import dev.ringwise.partitioner.hash.Layout;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.Uuid;

/**
 * A topic, its changelog and a group's copies of the store, under a seeded schedule of faults. The
 * truth is worked out as the records are produced, with none of the store's code, and Ringwise's
 * real partitioner places them.
 */
final class Cluster {
  static final Uuid INPUT = new Uuid(1, 2);
  private static final int ALL = Integer.MAX_VALUE;
  private static final long MINUTE = 60_000;

  /**
   * A record whose effect depends on all that came before it for its key, and which sometimes
   * deletes.
   */
  record Input(Key key, long number) {
    byte[] applyTo(byte[] old) {
      long next =
          Math.floorMod(
              31 * (old == null ? 7 : ByteBuffer.wrap(old).getLong()) + number, 1_000_000_007L);
      return next % 4 == 0 ? null : ByteBuffer.allocate(Long.BYTES).putLong(next).array();
    }
  }

  final Random random;
  final Terms terms;
  final List<List<Input>> input = new ArrayList<>();
  final List<SimulatedLog> changelog = new ArrayList<>();
  final long[] commits;

  /** Writes that their producers have given up, and that are still on their way. */
  final List<Runnable> strayWrites = new ArrayList<>();

  long now = 1_800_000_000_000L;

  private final Rule omitted;
  private final KeyMapping mapping;
  private final List<Key> keys = new ArrayList<>();
  private final Map<Key, byte[]> truth = new HashMap<>();
  private final Map<Growth, int[]> fences = new HashMap<>();
  private final Copy[] owners;
  private final Copy[] backups;

  /** Owners that Kafka has expelled, and that do not know it yet. */
  private final List<Copy> expelled = new ArrayList<>();

  private int partitionsInUse;

  Cluster(long seed, Rule omitted) {
    this.omitted = omitted;
    random = new Random(new SplittableRandom(seed).nextLong());
    partitionsInUse = 1 + random.nextInt(3);
    Layout layout = random.nextBoolean() ? Layout.BALANCED : Layout.KETAMA;
    List<Growth> steps = new ArrayList<>();
    int partitions = partitionsInUse;
    for (int step = random.nextInt(3); step > 0; step--) {
      steps.add(new Growth(partitions, partitions + 1 + random.nextInt(2), layout));
      partitions = steps.get(steps.size() - 1).to;
    }
    terms = new Terms("changelog", steps, 300_000, 60_000);
    mapping =
        new KeyMapping(
            Map.of(
                "ringwise.layout",
                layout.name(),
                "ringwise.adopt",
                random.nextBoolean() ? "t:" + partitionsInUse : ""),
            Clock.systemUTC());
    IntStream.range(0, 1 + random.nextInt(12))
        .forEach(any -> keys.add(new Key(("k" + random.nextInt()).getBytes(UTF_8))));
    commits = new long[partitions];
    owners = new Copy[partitions];
    backups = new Copy[partitions];
    for (int partition = 0; partition < partitions; partition++) {
      input.add(new ArrayList<>());
      changelog.add(new SimulatedLog());
      replaceOwner(partition);
    }
  }

  boolean keeps(Rule rule) {
    return rule != omitted;
  }

  boolean hasPassed(Growth step, int partition) {
    return fences.containsKey(step)
        && (commits[partition] >= fences.get(step)[partition]
            || !keeps(Rule.KEYS_LEAVE_ONLY_AFTER_THE_FENCE));
  }

  /** Plays a history, and returns what is wrong at its end. */
  List<String> play() {
    // Each history has its own mix, as a fault that is always frequent would hide the others.
    List<Runnable> mix = new ArrayList<>();
    List.<Runnable>of(
            this::produce,
            () -> anyCopy().poll(1 + random.nextInt(6)),
            () -> anyCopy().apply(1 + random.nextInt(6)),
            () -> anyCopy().land(1 + random.nextInt(3)),
            () -> anyCopy().read(1 + random.nextInt(9)),
            () -> anyCopy().doChores(),
            () -> commit(anyPartition()),
            () -> runOwner(anyPartition(), random.nextBoolean()))
        .forEach(action -> mix.addAll(Collections.nCopies(1 + random.nextInt(12), action)));
    List.<Runnable>of(
            this::crash,
            this::expel,
            this::noticeExpulsion,
            this::followAsBackup,
            () -> anyCopy().failAWrite(),
            this::landAStrayWrite,
            this::compact,
            this::grow,
            this::letTimePass)
        .forEach(fault -> mix.addAll(Collections.nCopies(random.nextInt(3), fault)));
    for (int step = 20 + random.nextInt(500); step > 0; step--) {
      now += random.nextInt(300);
      mix.get(random.nextInt(mix.size())).run();
    }
    while (fences.size() < terms.steps.size()) {
      switchProducers();
    }
    List<String> faults = new ArrayList<>();
    if (random.nextInt(4) == 0 && !fallsQuiet()) {
      faults.add("with no input, the writers never stop");
    }
    settle();
    faults.addAll(compare("the owners", List.of(owners)));
    now += 2 * Terms.GRACE_MILLIS;
    compact();
    faults.addAll(
        compare("a fresh load", IntStream.range(0, owners.length).mapToObj(this::loaded).toList()));
    return faults;
  }

  private void produce() {
    Input record = new Input(keys.get(random.nextInt(keys.size())), random.nextInt(1_000));
    input.get(partitionOf(record.key)).add(record);
    truth.compute(record.key, (key, old) -> record.applyTo(old));
  }

  private int partitionOf(Key key) {
    return mapping.partition("t", key.bytes, partitionsInUse);
  }

  private void grow() {
    if (fences.size() < terms.steps.size() && random.nextInt(3) == 0) {
      switchProducers();
    }
  }

  private void switchProducers() {
    Growth step = terms.steps.get(fences.size());
    fences.put(step, input.stream().mapToInt(List::size).toArray());
    partitionsInUse = step.to;
  }

  private void commit(int partition) {
    if (!owners[partition].table.isTooOld() && owners[partition].isWritten()) {
      commits[partition] = owners[partition].position;
    }
  }

  private void crash() {
    int partition = anyPartition();
    owners[partition].land(random.nextInt(3));
    IntStream.range(0, 5).forEach(any -> owners[partition].failAWrite());
    replaceOwner(partition);
  }

  private void expel() {
    int partition = anyPartition();
    expelled.add(owners[partition]);
    replaceOwner(partition);
  }

  private void noticeExpulsion() {
    if (!expelled.isEmpty()) {
      Copy copy = expelled.remove(random.nextInt(expelled.size()));
      copy.apply(ALL);
      copy.isWritten();
      copy.land(ALL);
    }
  }

  private void followAsBackup() {
    int partition = anyPartition();
    backups[partition] =
        backups[partition] == null ? new Copy(this, partition) : backups[partition];
    backups[partition].read(1 + random.nextInt(30));
  }

  private void landAStrayWrite() {
    if (!strayWrites.isEmpty()) {
      strayWrites.remove(random.nextInt(strayWrites.size())).run();
    }
  }

  /**
   * The stated limit: a deletion leaves the changelog only after days, and by then its record is
   * committed.
   */
  private void compact() {
    for (int partition = 0; partition < owners.length; partition++) {
      boolean isCommitted = commits[partition] == input.get(partition).size();
      changelog
          .get(partition)
          .compact(
              now,
              keeps(Rule.COMPACTION_WAITS_AN_HOUR) ? now - Terms.GRACE_MILLIS : now,
              isCommitted);
    }
  }

  /**
   * Up to two hours pass, in which the expelled owners are frozen. The true owners work, as the
   * store needs them to, but may not commit.
   */
  private void letTimePass() {
    boolean commits = random.nextBoolean();
    for (int ticks = random.nextInt(4) == 0 ? random.nextInt(12) : 0; ticks > 0; ticks--) {
      IntStream.range(0, 3 * owners.length)
          .forEach(turn -> runOwner(turn % owners.length, commits));
      now += 10 * MINUTE;
    }
  }

  private void runOwner(int partition, boolean commits) {
    if (owners[partition].table.isTooOld()) {
      replaceOwner(partition);
    }
    Copy owner = owners[partition];
    now += 20;
    owner.read(ALL);
    owner.apply(ALL);
    owner.doChores();
    owner.land(ALL);
    if (commits) {
      commit(partition);
    }
    owner.poll(10);
  }

  /**
   * An expelled owner whose application hangs goes on reading and repairing beside the true one.
   */
  private boolean fallsQuiet() {
    long quietRounds = 0;
    for (int round = 0; round < 100 && quietRounds < 3; round++) {
      long before = changelog.stream().mapToLong(log -> log.end).sum();
      for (Copy copy : Stream.concat(expelled.stream(), Stream.of(owners)).toList()) {
        now += 20;
        copy.read(ALL);
        copy.doChores();
        copy.land(ALL);
      }
      quietRounds =
          changelog.stream().mapToLong(log -> log.end).sum() == before ? quietRounds + 1 : 0;
    }
    return quietRounds == 3;
  }

  private void settle() {
    while (!expelled.isEmpty()) {
      noticeExpulsion();
    }
    strayWrites.forEach(Runnable::run);
    int turns = 40 + input.stream().mapToInt(List::size).sum() / 3;
    IntStream.range(0, turns * owners.length).forEach(turn -> runOwner(turn % owners.length, true));
  }

  private void replaceOwner(int partition) {
    Copy backup = backups[partition];
    backups[partition] = null;
    if (backup != null) {
      backup.read(ALL);
    }
    Copy owner = backup == null || backup.table.follower.wasCutOff() ? loaded(partition) : backup;
    owner.table.caughtUp();
    owner.applied = commits[partition];
    owner.position = commits[partition];
    owners[partition] = owner;
  }

  private Copy loaded(int partition) {
    Copy copy = new Copy(this, partition);
    copy.read(ALL);
    return copy;
  }

  private List<String> compare(String whose, List<Copy> copies) {
    List<String> faults = new ArrayList<>();
    for (Copy copy : copies) {
      int partition = copy.table.partition;
      if (!copy.table.mayFlow() || commits[partition] < input.get(partition).size()) {
        faults.add("in " + whose + ", partition " + partition + " is stuck");
      }
      for (Key key : keys) {
        Entry entry = copy.table.get(key);
        if (!Arrays.equals(
            entry == null ? null : entry.value,
            partitionOf(key) == partition ? truth.get(key) : null)) {
          faults.add("in " + whose + ", partition " + partition + " is wrong about " + key);
        }
      }
    }
    return faults;
  }

  private int anyPartition() {
    return random.nextInt(owners.length);
  }

  private Copy anyCopy() {
    return !expelled.isEmpty() && random.nextInt(3) == 0
        ? expelled.get(random.nextInt(expelled.size()))
        : owners[anyPartition()];
  }
}
