package dev.ringwise.assignor.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Memory;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The pieces that the user data and the state file are made of: <b>stored formats</b>, laid out in
 * the package-info of the package above. Every length is checked against what remains before it is
 * used, and damage is thrown as {@link BufferUnderflowException} or {@link
 * IllegalArgumentException}.
 */
public final class Wire {
  /** In the order of their codes. */
  static final List<Memory.Presence> PRESENCES =
      List.of(Memory.Presence.SETTLED, Memory.Presence.JUST_BACK, Memory.Presence.RETURNING);

  /** Writes some fields. */
  public interface Content {
    void writeTo(DataOutputStream out) throws IOException;
  }

  private Wire() {}

  public static byte[] bytesOf(Content content) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (DataOutputStream out = new DataOutputStream(bytes)) {
      content.writeTo(out);
    } catch (IOException e) {
      throw new UncheckedIOException("Writing to memory failed", e);
    }
    return bytes.toByteArray();
  }

  public static void writeText(DataOutputStream out, String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  public static String readText(ByteBuffer in) {
    byte[] bytes = new byte[checked(in.getInt(), in, 1)];
    in.get(bytes);
    return new String(bytes, UTF_8);
  }

  public static void writeTexts(DataOutputStream out, Collection<String> texts) throws IOException {
    writeSmall(out, texts.size());
    for (String text : texts) {
      writeText(out, text);
    }
  }

  public static List<String> readTexts(ByteBuffer in) {
    List<String> texts = new ArrayList<>();
    for (int left = checked(readSmall(in), in, Integer.BYTES); left > 0; left--) {
      texts.add(readText(in));
    }
    return texts;
  }

  /** Topics that were written before are given by their number, to keep a join request small. */
  public static void writeMemory(DataOutputStream out, Memory memory, Collection<String> written)
      throws IOException {
    Map<String, Integer> numbers = new LinkedHashMap<>();
    written.forEach(topic -> numbers.put(topic, numbers.size()));
    memory
        .batches()
        .forEach(
            batch ->
                batch
                    .partitions()
                    .keySet()
                    .forEach(topic -> numbers.putIfAbsent(topic, numbers.size())));
    writeTexts(out, new ArrayList<>(numbers.keySet()).subList(written.size(), numbers.size()));
    out.writeByte(PRESENCES.indexOf(memory.presence()));
    writeSmall(out, memory.runs().length);
    for (int generation : memory.runs()) {
      out.writeInt(generation);
    }
    writeSmall(out, memory.batches().size());
    for (Batch batch : memory.batches()) {
      out.writeInt(batch.first());
      out.writeInt(batch.last());
      writeSmall(out, batch.partitions().size());
      for (Map.Entry<String, int[]> topic : batch.partitions().entrySet()) {
        writeSmall(out, requireNonNull(numbers.get(topic.getKey())));
        writeSmall(out, topic.getValue().length);
        for (int partition : topic.getValue()) {
          writeSmall(out, partition);
        }
      }
    }
  }

  public static Memory readMemory(ByteBuffer in, List<String> written) {
    List<String> topics = new ArrayList<>(written);
    topics.addAll(readTexts(in));
    Memory.Presence presence = entry(PRESENCES, in.get());
    int[] runs = new int[checked(readSmall(in), in, Integer.BYTES)];
    Arrays.setAll(runs, i -> in.getInt());
    List<Batch> batches = new ArrayList<>();
    for (int left = checked(readSmall(in), in, 2 * Integer.BYTES); left > 0; left--) {
      int first = in.getInt();
      int last = in.getInt();
      int count = checked(readSmall(in), in, 2);
      Map<String, int[]> partitions = new LinkedHashMap<>(2 * count);
      for (; count > 0; count--) {
        String topic = entry(topics, readSmall(in));
        int[] numbers = new int[checked(readSmall(in), in, 1)];
        for (int i = 0; i < numbers.length; i++) {
          numbers[i] = readSmall(in);
        }
        Arrays.sort(numbers);
        partitions.put(topic, numbers);
      }
      batches.add(new Batch(first, last, partitions));
    }
    return new Memory(batches, runs, presence);
  }

  /** Returns a count, if so many entries of this size can follow. */
  public static int checked(int count, ByteBuffer in, int bytesEach) {
    if (count < 0 || count > in.remaining() / bytesEach) {
      throw new BufferUnderflowException();
    }
    return count;
  }

  /** Seven bits to a byte, lowest first. The top bit says that more follow. */
  private static void writeSmall(DataOutputStream out, int value) throws IOException {
    int left = value;
    for (; left >>> 7 != 0; left >>>= 7) {
      out.writeByte(left | 0x80);
    }
    out.writeByte(left);
  }

  private static int readSmall(ByteBuffer in) {
    int value = 0;
    for (int shift = 0; shift < Integer.SIZE; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7f) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new IllegalArgumentException("A number is too long");
  }

  private static <T> T entry(List<T> list, int index) {
    if (index < 0 || index >= list.size()) {
      throw new IllegalArgumentException("There is no entry " + index);
    }
    return list.get(index);
  }
}
