package dev.ringwise.store.table;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.ringwise.partitioner.hash.Layout;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * The records with which a changelog partition says how far its growths have come. <b>A stored
 * format</b>, which docs/changelog-format.md specifies.
 *
 * <p>A marker counts only once it has been read from the changelog. Markers name their growths in
 * full, so what has begun goes on even if {@code ringwise.grow} is removed.
 */
public final class Markers {
  /** No text in UTF-8 starts with this first byte. */
  static final byte[] PREFIX = "\u00ffringwise:".getBytes(ISO_8859_1);

  /** A marker says everything in its key. Its value is not null, so that compaction keeps it. */
  static final Entry ENTRY = new Entry(new byte[0], Uuid.ZERO_UUID, 0, 0, 0);

  /** This partition was added by a growth, so it must wait for its keys. */
  private static final Key NEW = key("new");

  private static final Pattern FORM =
      Pattern.compile(
          "(leaving|left|arrived):(\\d{1,6}):(\\d{1,6}):(balanced|ketama)(?::(\\d{1,6}))?");

  private final Set<Key> all = ConcurrentHashMap.newKeySet();

  /** The growths in which keys have begun to leave this partition, in order. */
  private final List<Growth> leaving = new CopyOnWriteArrayList<>();

  /** The old partitions whose keys have all arrived in this one. */
  private final Set<Integer> arrived = ConcurrentHashMap.newKeySet();

  /** The growth that added this partition, once all its keys have arrived. */
  private volatile @Nullable Growth openedBy;

  /** When the last of them arrived. */
  volatile long openedAt;

  /**
   * Tells any pod that loads these partitions, even one that lacks the step, that they must wait
   * for their keys. It waits for the writes, and throws if one fails.
   */
  public static void announce(Log log, List<Integer> newPartitions) throws InterruptedException {
    Writes sent =
        new Writes(
            log,
            newPartitions.stream()
                .map(partition -> new Writes.Write(partition, NEW, ENTRY))
                .collect(Collectors.toList()),
            0);
    sent.await(TimeUnit.SECONDS.toNanos(10));
    if (sent.lastingFailure != null) {
      throw new KafkaException(
          "The store cannot write to the new partitions of its changelog: " + sent.lastingFailure,
          sent.lastingFailure);
    } else if (!sent.isOver() || !sent.failed.isEmpty()) {
      throw new TimeoutException("The new partitions of the store's changelog have not answered");
    }
  }

  /** The group has passed this partition's fence, so its keys may leave. */
  static Key leaving(Growth growth) {
    return key("leaving:" + growth);
  }

  /** All keys from one old partition are in this partition's changelog. */
  static Key arrived(Growth growth, int oldPartition) {
    return key("arrived:" + growth + ":" + oldPartition);
  }

  /** Nothing of a growth is left for this old partition to do. */
  static Key left(Growth growth) {
    return key("left:" + growth);
  }

  /**
   * Takes note of a marker, or throws an {@code IllegalArgumentException} if it is of no known
   * kind.
   */
  void read(Key key, long timestamp) {
    if (!key.equals(NEW) && !all.contains(key)) {
      Matcher parts = FORM.matcher(new String(key.bytes, ISO_8859_1).substring(PREFIX.length));
      if (!parts.matches() || parts.group(1).equals("arrived") == (parts.group(5) == null)) {
        throw new IllegalArgumentException("it is a marker of an unknown kind");
      }
      Growth growth =
          new Growth(
              Integer.parseInt(parts.group(2)),
              Integer.parseInt(parts.group(3)),
              Layout.valueOf(parts.group(4).toUpperCase(Locale.ROOT)));
      if (parts.group(1).equals("leaving")) {
        leaving.add(growth);
        leaving.sort(Comparator.comparingInt(each -> each.from));
      } else if (parts.group(1).equals("arrived")) {
        arrived.add(Integer.parseInt(parts.group(5)));
        openedAt = timestamp;
        openedBy = arrived.size() >= growth.from ? growth : null;
      }
    }
    all.add(key);
  }

  /** Has the growths' ends made again, since the new partitions may have lost their markers too. */
  void forgetEnds() {
    leaving.forEach(growth -> all.remove(left(growth)));
  }

  Set<Key> all() {
    return all;
  }

  boolean sayItIsNew() {
    return all.contains(NEW) || !arrived.isEmpty();
  }

  boolean haveAllArrived() {
    return openedBy != null;
  }

  boolean hasArrived(int oldPartition) {
    return arrived.contains(oldPartition);
  }

  boolean hasBegun(Growth growth) {
    return leaving.stream().anyMatch(each -> each.from == growth.from);
  }

  /** Returns the first growth that has begun here and has not ended, or null. */
  @Nullable Growth unfinished() {
    return leaving.stream().filter(growth -> !all.contains(left(growth))).findFirst().orElse(null);
  }

  /** Returns whether the growths so far have put a key on another partition than this one. */
  boolean isElsewhere(Key key, int partition) {
    for (Growth growth : leaving) {
      if (growth.moves(key)) {
        return true;
      }
    }
    Growth opening = openedBy;
    return opening != null && opening.target(key) != partition;
  }

  private static Key key(String text) {
    return new Key((new String(PREFIX, ISO_8859_1) + text).getBytes(ISO_8859_1));
  }
}
