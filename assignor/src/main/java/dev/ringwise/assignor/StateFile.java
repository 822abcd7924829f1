package dev.ringwise.assignor;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.Wire;
import dev.ringwise.placement.Memory;
import dev.ringwise.ring.SectorRing;
import dev.ringwise.settings.Settings;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * A member's memory in its state directory. <b>A stored format</b>, laid out in this package's
 * package-info. Whatever goes wrong costs one warning and the memory, and never the group.
 *
 * <p>Threads that share an identity have a numbered file each. Kafka never says that a consumer has
 * closed, so one that starts takes the file that looks most abandoned. If its writer turns out to
 * be alive, that one moves on to a new number.
 */
final class StateFile {
  static final int MAX_BYTES = 4 << 20;

  /** "RNGS" in ASCII. */
  private static final int MAGIC = 0x524e4753;

  private static final byte VERSION = 3;
  private static final int MAX_THREADS = 1_000;

  /** What a file holds. */
  static final class Saved {
    static final Saved NOTHING = new Saved(List.of(), Memory.NONE, 0, false);

    final List<String> topics;
    final Memory memory;

    /** In milliseconds since 1970. */
    final long writtenAt;

    /** Whether the group's leader may still be of a release that cannot read packed memories. */
    final boolean isOfAnOlderRelease;

    Saved(List<String> topics, Memory memory, long writtenAt, boolean isOfAnOlderRelease) {
      this.isOfAnOlderRelease = isOfAnOlderRelease;
      this.writtenAt = writtenAt;
      this.topics = topics;
      this.memory = memory;
    }
  }

  /** By process: who last took each file. That map is also the lock for choosing one. */
  private static final Map<Host, Map<Path, WeakReference<Object>>> TAKEN =
      Collections.synchronizedMap(new WeakHashMap<>());

  private final Map<Path, WeakReference<Object>> taken;
  private final Path directory;
  private final String group;
  private final String identity;
  private final String prefix;
  private final Consumer<String> warn;
  private @Nullable Path path;
  private volatile boolean written;
  private boolean failing;

  StateFile(Host host, Path directory, String group, String identity, Consumer<String> warn) {
    taken = TAKEN.computeIfAbsent(host, any -> new HashMap<>());
    this.directory = directory.toAbsolutePath().normalize();
    this.group = group;
    this.identity = identity;
    this.warn = warn;
    // The names are there for people. The hash keeps different ones apart, whatever they hold.
    String readable = (group + "_" + identity).replaceAll("[^A-Za-z0-9-]", "_");
    long hash = SectorRing.hash(group.length() + ":" + group + identity);
    prefix =
        readable.substring(0, Math.min(80, readable.length()))
            + String.format(Locale.ROOT, "-%016x.", hash);
  }

  /**
   * Takes one of the identity's files, preferably one with these topics, and returns what it holds.
   */
  Saved load(Set<String> topics) {
    synchronized (taken) {
      taken.values().removeIf(taker -> taker.get() == null);
      Map<Path, Saved> found =
          readAll(
              file -> {
                StateFile taker = takerOf(file);
                return taker == null || taker.written;
              });
      // Prefer the latest file that no thread here has taken. Failing that, take the file that has
      // gone unwritten for longest, since its thread has probably closed.
      Optional<Map.Entry<Path, Saved>> best =
          found.entrySet().stream()
              .min(
                  Comparator.<Map.Entry<Path, Saved>, Boolean>comparing(
                          file -> Collections.disjoint(file.getValue().topics, topics))
                      .thenComparing(file -> taken.containsKey(file.getKey()))
                      .thenComparingLong(
                          file ->
                              (taken.containsKey(file.getKey()) ? 1L : -1L)
                                  * file.getValue().memory.generation()));
      // A file with other topics belongs to another listener, and is left alone. A damaged file may
      // be written again.
      best =
          best.filter(
              file ->
                  found.size() == 1
                      || file.getValue().topics.isEmpty()
                      || !Collections.disjoint(file.getValue().topics, topics));
      take(best.map(Map.Entry::getKey).orElseGet(this::unusedFile));
      return best.map(Map.Entry::getValue).orElse(Saved.NOTHING);
    }
  }

  /** Takes the identity's file that passes a test, if there is one, whoever has it now. */
  Optional<Saved> exchangeFor(Predicate<Saved> wanted) {
    synchronized (taken) {
      Optional<Map.Entry<Path, Saved>> match =
          readAll(file -> true).entrySet().stream()
              .filter(file -> wanted.test(file.getValue()))
              .findFirst();
      if (match.isPresent()) {
        taken.values().removeIf(taker -> equals(taker.get()));
        take(match.get().getKey());
      }
      return match.map(Map.Entry::getValue);
    }
  }

  /** Replaces the file in one step, so that a kill leaves either the old one or the new. */
  @SuppressWarnings("ReferenceEquality")
  void save(Saved saved) {
    try {
      Path file;
      synchronized (taken) {
        file = path != null && takerOf(path) == this ? path : take(unusedFile());
      }
      Files.createDirectories(directory);
      Path next = file.resolveSibling(file.getFileName() + ".next");
      Files.deleteIfExists(next);
      Files.write(next, encode(saved), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
      Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
      failing = false;
    } catch (IOException | RuntimeException e) {
      if (!failing) {
        warn.accept(
            "Cannot write to "
                + Settings.STATE_DIR
                + " "
                + directory
                + ", so this member may not get its partitions back after a restart: "
                + e);
      }
      failing = true;
    }
    written = true;
  }

  private byte[] encode(Saved saved) {
    byte[] body =
        Wire.bytesOf(
            out -> {
              out.writeInt(MAGIC);
              out.writeByte(VERSION);
              Wire.writeText(out, group);
              Wire.writeText(out, identity);
              Wire.writeTexts(out, saved.topics);
              Wire.writeMemory(out, saved.memory, saved.topics);
              out.writeLong(saved.writtenAt);
            });
    return ByteBuffer.allocate(body.length + Integer.BYTES)
        .put(body)
        .putInt(checksum(body, body.length))
        .array();
  }

  private Map<Path, Saved> readAll(Predicate<Path> which) {
    Map<Path, Saved> found = new TreeMap<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(directory, prefix + "*.state")) {
      for (Path file : files) {
        if (which.test(file) && found.size() < MAX_THREADS) {
          found.put(file, read(file));
        }
      }
      return found;
    } catch (IOException | RuntimeException e) {
      // There is no directory yet, or saving will say what is wrong with it.
      return Map.of();
    }
  }

  private Saved read(Path file) {
    try {
      // Reading anything else, such as a pipe, could block for ever.
      if (!Files.isRegularFile(file) || Files.size(file) > MAX_BYTES) {
        throw new IOException("it is not a plain file of at most 4 MiB");
      }
      byte[] bytes = Files.readAllBytes(file);
      ByteBuffer in = ByteBuffer.wrap(bytes);
      int end = bytes.length - Integer.BYTES;
      int version = in.getInt() == MAGIC ? in.get() & 0xff : 0;
      if (version == 0 || in.getInt(end) != checksum(bytes, end)) {
        throw new IOException("it is damaged, or is not a state file");
      }
      if (!Wire.readText(in).equals(group) || !Wire.readText(in).equals(identity)) {
        throw new IOException("another member wrote it");
      }
      List<String> topics = Wire.readTexts(in);
      return new Saved(
          topics,
          Wire.readMemory(in, topics),
          version >= 2 ? in.getLong() : Files.getLastModifiedTime(file).toMillis(),
          version < 3);
    } catch (IOException | RuntimeException e) {
      warn.accept(
          "Ignoring the state file "
              + file
              + ": "
              + (e.getClass() == IOException.class
                  ? e.getMessage()
                  : "it cannot be read (" + e + ")"));
      return Saved.NOTHING;
    }
  }

  private Path unusedFile() {
    for (int number = 0; ; number++) {
      Path file = directory.resolve(prefix + number + ".state");
      if (takerOf(file) == null && !Files.exists(file)) {
        return file;
      }
    }
  }

  private Path take(Path file) {
    path = file;
    taken.put(file, new WeakReference<>(this));
    return file;
  }

  private @Nullable StateFile takerOf(Path file) {
    WeakReference<Object> taker = taken.get(file);
    return taker == null ? null : (StateFile) taker.get();
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
