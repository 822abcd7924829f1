package dev.ringwise.cli.locate;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.Text;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The options that say where keys come from, and how they become bytes. */
final class KeyInput {
  /** Takes one key, as typed and as serialized, and returns whether to go on. */
  interface Sink {
    boolean accept(String key, byte[] bytes) throws IOException;
  }

  @Parameters(
      paramLabel = "KEY",
      description = "Keys. With none, they are read from --key-file or standard input.")
  private List<String> arguments = new ArrayList<>();

  @Option(
      names = "--key-file",
      paramLabel = "FILE",
      description = "Keys, one to a line. Empty lines are skipped.")
  private @Nullable Path file;

  @Option(
      names = "--key-format",
      paramLabel = "FORMAT",
      description = "string, hex, int or long. Default: as key.serializer says, else string.")
  private @Nullable KeyFormat givenFormat;

  private KeyFormat format = KeyFormat.STRING;
  private Function<String, byte[]> serializer = format.serializer(Map.of());
  private boolean warnedOfSpaces;

  /** Checks the options, and serializes from now on as this producer does. */
  void prepare(Map<String, String> producer) {
    if (file != null && !arguments.isEmpty()) {
      throw Failure.usage("Give keys as arguments or with --key-file, not both");
    }
    if (arguments.stream().anyMatch(key -> key.contains("\ufffd"))) {
      throw Failure.usage(
          "This locale cannot pass a key's characters on. Use a UTF-8 locale, or standard input");
    }
    format = givenFormat != null ? givenFormat : KeyFormat.of(producer);
    serializer = format.serializer(producer);
  }

  void forEach(PrintWriter err, Sink sink) throws IOException {
    KeyLines.Sink lines =
        (key, line) -> {
          warnOnceOfSpaces(key, line, err);
          return sink.accept(key, serialize(key, line));
        };
    if (file != null && !file.toString().equals("-")) {
      try (InputStream in = Files.newInputStream(file)) {
        KeyLines.read(in, file.toString(), lines);
      } catch (IOException e) {
        throw Failure.ofFile("read", file, e);
      }
    } else if (arguments.isEmpty()) {
      KeyLines.read(System.in, "standard input", lines);
    }
    for (String key : arguments) {
      sink.accept(key, serialize(key, 0));
    }
  }

  /** Spaces round a key may be meant, so they stay, but in a typed file they seldom are. */
  private void warnOnceOfSpaces(String key, long line, PrintWriter err) {
    if (format == KeyFormat.STRING && !warnedOfSpaces && key.strip().length() != key.length()) {
      warnedOfSpaces = true;
      err.println(
          "ringwise: the key on line "
              + line
              + " starts or ends with a space, which counts as part of it");
    }
  }

  /** An argument is on line 0. */
  private byte[] serialize(String key, long line) {
    try {
      return serializer.apply(key);
    } catch (IllegalArgumentException e) {
      String shown = key.length() > 60 ? key.substring(0, 60) + "..." : key;
      throw new Failure(
          Text.format(
              "Key '%s'%s is not a valid %s",
              shown, line > 0 ? " on line " + line : "", format.name().toLowerCase(Locale.ROOT)));
    }
  }
}
