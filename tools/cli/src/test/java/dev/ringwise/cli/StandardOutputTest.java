package dev.ringwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StandardOutputTest {
  @ParameterizedTest
  @CsvSource({"No space left on device, 1", "Broken pipe, 0"})
  void lostOutput_isAFailure_unlessTheReaderHasLeft(String cause, int exitCode) {
    OutputStream failing =
        new OutputStream() {
          @Override
          public void write(int b) throws IOException {
            throw new IOException(cause);
          }

          @Override
          public void write(byte[] bytes, int offset, int length) throws IOException {
            throw new IOException(cause);
          }
        };
    for (String command :
        List.of(
            "simulate --topics a:1 --members 1",
            "locate --partitions 3 k",
            "plan --topic a --from 1 --partitions 2 --json",
            "--help")) {
      StringWriter err = new StringWriter();
      assertThat(
              Cli.commandLine()
                  .setOut(new StandardOutput(failing, Path.of("no-such-file")))
                  .setErr(new PrintWriter(err))
                  .execute(command.split(" ")))
          .isEqualTo(exitCode);
      assertThat(err.toString())
          .isEqualTo(
              exitCode == 0 ? "" : "ringwise: Cannot write to standard output: " + cause + "\n");
    }
  }
}
