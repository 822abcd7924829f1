package dev.ringwise.store.table;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes the keys that one growth moves from an old partition's {@link Table} to their new
 * partitions. Each stage waits for the acknowledgements of the one before. If the owner dies, its
 * successor simply begins again: a key that is copied twice has the same stamp both times.
 */
final class Move {
  private enum Stage {
    /**
     * It writes the marker "leaving", and waits to read it back. By then it has read all that
     * earlier owners wrote. An expelled owner may get this far too, and would otherwise copy old
     * values.
     */
    BEGIN,
    /**
     * It writes the moving keys, with their stamps, to the changelogs of their new partitions, some
     * thousands at a time. It deletes each key from its own changelog once the copy is
     * acknowledged.
     */
    COPY,
    /** It writes the marker "arrived" to every new partition. */
    ANNOUNCE,
    /** It writes the marker "left", and waits to read it back. */
    END
  }

  private final Table table;
  private final Growth growth;
  private Stage stage = Stage.BEGIN;
  private Iterator<Map.Entry<Key, Entry>> unseen = Collections.emptyIterator();
  private @Nullable Homes homes;
  private List<Key> copied = List.of();

  /** The keys whose deletions are not acknowledged yet, oldest first. */
  private final Queue<Key> deleting = new ArrayDeque<>();

  private volatile Writes sent;
  private volatile @Nullable Exception failure;

  Move(Table table, Growth growth) {
    this.table = table;
    this.growth = growth;
    sent =
        send(
            table.markers.hasBegun(growth)
                ? List.of()
                : List.of(marker(table.partition, Markers.leaving(growth))));
  }

  @Nullable Exception failure() {
    return failure;
  }

  /** Goes on as far as it can without waiting. Returns false once the move is over. */
  boolean advance() {
    if (!sent.isOver()) {
      return true;
    }
    failure = sent.lastingFailure;
    if (!sent.failed.isEmpty()) {
      // Another owner may have moved a key meanwhile, and this old copy must not follow it much
      // later.
      sent =
          send(
              sent.failed.stream()
                  .filter(write -> write.key.isReserved() || table.get(write.key) != null)
                  .collect(Collectors.toList()));
    } else if (stage == Stage.BEGIN && table.markers.hasBegun(growth)) {
      unseen = table.values.iterator();
      homes = new Homes(table, growth);
      stage = Stage.COPY;
    } else if (stage == Stage.COPY) {
      deleteWhatIsCopied();
      if (unseen.hasNext() && deleting.size() <= Writes.MOST_RECORDS) {
        copySome();
      } else if (deleting.isEmpty()) {
        Key arrived = Markers.arrived(growth, table.partition);
        sent =
            send(
                IntStream.range(growth.from, growth.to)
                    .mapToObj(added -> marker(added, arrived))
                    .collect(Collectors.toList()));
        stage = Stage.ANNOUNCE;
      }
    } else if (stage == Stage.ANNOUNCE) {
      sent = send(List.of(marker(table.partition, Markers.left(growth))));
      stage = Stage.END;
    }
    return !table.markers.all().contains(Markers.left(growth));
  }

  private void copySome() {
    List<Writes.Write> records = Writes.fill(unseen, next -> copyOf(next.getKey()));
    copied = records.stream().map(write -> write.key).collect(Collectors.toList());
    sent = send(records);
  }

  /** Returns null if the key stays, or has no value. */
  private Writes.@Nullable Write copyOf(Key key) {
    Entry entry = growth.moves(key) ? table.values.get(key) : null;
    if (entry == null || entry.value == null) {
      return null;
    }
    // A record that was sent to the wrong partition must not replace its key's real value.
    return new Writes.Write(
        growth.target(key), key, requireNonNull(homes).include(key) ? entry : entry.misplaced());
  }

  private void deleteWhatIsCopied() {
    synchronized (table) {
      for (Key key : copied) {
        Entry entry = table.values.get(key);
        if (entry != null && entry.offset != Entry.DEPARTED) {
          table.values.put(key, entry.departedFrom(table.partition));
          table.outbox.add(key);
          table.terms.moved.increment();
          deleting.add(key);
        }
      }
      copied = List.of();
      table.writeInBackground();
      while (!deleting.isEmpty() && !table.outbox.has(deleting.element())) {
        deleting.remove();
      }
    }
  }

  private Writes send(List<Writes.Write> records) {
    return new Writes(table.log, records, table.outbox.writer);
  }

  private static Writes.Write marker(int partition, Key key) {
    return new Writes.Write(partition, key, Markers.ENTRY);
  }
}
