package dev.ringwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringwise.cli.common.Failure;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Standard output that knows why writing failed, which a {@link PrintWriter} does not say. */
final class StandardOutput extends PrintWriter {
  private static final int FILE_TYPE = 0xf000;
  private static final int PIPE = 0x1000;

  private final Recording stream;

  private final Path file;

  /** Takes the stream, and the name under which the system describes it. */
  StandardOutput(OutputStream out, Path file) {
    this(new Recording(out), file);
  }

  private StandardOutput(Recording stream, Path file) {
    super(stream, true, UTF_8);
    this.stream = stream;
    this.file = file;
  }

  /** Fails if some output was lost, unless its reader has had enough, as {@code head} has. */
  void check() {
    IOException failure = checkError() ? stream.failure : null;
    if (failure != null && !isPipe(failure)) {
      throw Failure.ofFile("write to", "standard output", failure);
    }
  }

  /** The message is in the user's language, so the kind of file is asked too. */
  private boolean isPipe(IOException failure) {
    try {
      return String.valueOf(failure.getMessage()).contains("pipe")
          || ((int) Files.getAttribute(file, "unix:mode") & FILE_TYPE) == PIPE;
    } catch (IOException | RuntimeException e) {
      return false;
    }
  }

  private static final class Recording extends FilterOutputStream {
    @Nullable IOException failure;

    Recording(OutputStream out) {
      super(out);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      try {
        out.write(bytes, offset, length);
      } catch (IOException e) {
        failure = e;
        throw e;
      }
    }
  }
}
