package dev.ringwise.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A child JVM whose output, both streams together, is collected by line. */
final class Jvm implements AutoCloseable {
  static final Path TOOL = Path.of("../../demo/target/ringwise.jar").toAbsolutePath().normalize();

  final Process process;

  private final Queue<String> lines = new ConcurrentLinkedQueue<>();
  private final CompletableFuture<Void> reading;

  Jvm(List<String> arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString()));
    // The quick compiler alone starts faster, which matters with many JVMs on few cores.
    command.addAll(List.of("-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    command.addAll(arguments);
    try {
      process = new ProcessBuilder(command).redirectErrorStream(true).start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    reading =
        CompletableFuture.runAsync(
            () -> process.inputReader(UTF_8).lines().forEach(lines::add),
            task -> new Thread(task).start());
  }

  static Jvm main(List<?> classpath, String mainClass, String... arguments) {
    String path =
        classpath.stream().map(Object::toString).collect(Collectors.joining(File.pathSeparator));
    return new Jvm(Stream.concat(Stream.of("-cp", path, mainClass), Stream.of(arguments)).toList());
  }

  static Jvm tool(String... arguments) {
    return new Jvm(
        Stream.concat(Stream.of("-jar", TOOL.toString()), Stream.of(arguments)).toList());
  }

  static Path plugIn(String module) {
    String name = "ringwise-" + module + "-" + System.getProperty("ringwise.version") + "-all.jar";
    String folder = module.matches("assignor|producer-partitioner") ? "../.." : "../../extensions";
    return Path.of(folder, module, "target", name).toAbsolutePath().normalize();
  }

  static Path testClasses() {
    return Path.of("target/test-classes").toAbsolutePath();
  }

  /** Returns the class path that a module under testing/class-paths has resolved. */
  static String classpathOf(String module) throws IOException {
    return Files.readString(Path.of("../class-paths", module, "target/class-path.txt"));
  }

  /** Returns the entries of this JVM's class path whose file names match. */
  static List<Path> classpath(String regex) {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .map(Path::of)
        .filter(path -> path.getFileName().toString().matches(regex))
        .toList();
  }

  List<String> lines() {
    return List.copyOf(lines);
  }

  String output() {
    return String.join("\n", lines);
  }

  void awaitOutput(String text) {
    Lane.waitFor(text)
        .failFast(
            () ->
                assertThat(reading.isDone() && !output().contains(text)).as(this::output).isFalse())
        .untilAsserted(() -> assertThat(output()).contains(text));
  }

  int exitCode() {
    reading.orTimeout(4, TimeUnit.MINUTES).join();
    return process.onExit().join().exitValue();
  }

  /** Returns the output of a run that must succeed. */
  String succeeds() {
    try (Jvm self = this) {
      assertThat(self.exitCode()).as(this::output).isZero();
      return output();
    }
  }

  void signal(String name) {
    try {
      Process kill = new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid()).start();
      assertThat(kill.onExit().join().exitValue()).isZero();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Kills the process. Its handle is used because Process.destroy would cut the output off. */
  @Override
  public void close() {
    process.toHandle().destroyForcibly();
    exitCode();
  }
}
