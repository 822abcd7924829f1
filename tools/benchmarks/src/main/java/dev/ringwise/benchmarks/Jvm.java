package dev.ringwise.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Runs a class of this program in a new JVM. */
public final class Jvm {
  private Jvm() {}

  /** Starts the JVM. Its errors go to this one's. */
  public static Process start(List<String> options, Class<?> main, String... args) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(args));
    try {
      return new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs the JVM to its end, and returns the last line that it prints. */
  public static String run(List<String> options, Class<?> main, String... args) {
    Process process = start(options, main, args);
    try (BufferedReader out = process.inputReader(UTF_8)) {
      Optional<String> line = out.lines().reduce((earlier, last) -> last);
      if (process.onExit().join().exitValue() != 0 || line.isEmpty()) {
        throw new IllegalStateException("The run of " + String.join(" ", args) + " failed");
      }
      return line.get();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
