package dev.ringwise.cli.locate;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.cli.common.TextInput;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;

/** Streams keys, one to a line. Lines end in LF, CRLF or CR; empty ones are skipped. */
final class KeyLines {
  private static final int MAX_LENGTH = 1 << 20;

  /** Takes one key, and returns whether to go on. */
  interface Sink {
    boolean accept(String key, long line) throws IOException;
  }

  private KeyLines() {}

  static void read(InputStream stream, String source, Sink sink) throws IOException {
    Reader in = TextInput.open(stream);
    char[] buffer = new char[1 << 14];
    StringBuilder key = new StringBuilder();
    long line = 1;
    char previous = 0;
    try {
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        for (int i = 0; i < count; previous = buffer[i++]) {
          char c = buffer[i];
          if (c != '\n' && c != '\r') {
            key.append(c);
          } else if (c == '\r' || previous != '\r') {
            if (!key.isEmpty() && !sink.accept(key.toString(), line)) {
              return;
            }
            key.setLength(0);
            line++;
          }
        }
        if (key.length() > MAX_LENGTH) {
          throw new Failure(
              "Line " + line + " of " + source + " is over " + MAX_LENGTH + " characters long");
        }
      }
    } catch (CharacterCodingException e) {
      throw new Failure(
          source
              + " is neither UTF-8 nor UTF-16, at or after line "
              + line
              + ". Convert it, or use --key-format hex");
    }
    if (!key.isEmpty()) {
      sink.accept(key.toString(), line);
    }
  }
}
