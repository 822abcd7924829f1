package dev.ringwise.demo;

import dev.ringwise.assignor.ConsistentHashAssignor;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerPartitionAssignor;

/**
 * The jars of earlier releases, which are kept in testing/releases because no repository has them.
 */
final class Releases {
  private static final Path FOLDER = Path.of("../releases");

  private Releases() {}

  static List<String> versions() throws IOException {
    try (Stream<Path> folders = Files.list(FOLDER)) {
      return folders
          .filter(Files::isDirectory)
          .map(folder -> folder.getFileName().toString())
          .sorted()
          .toList();
    }
  }

  static List<Path> jarsOf(String version) throws IOException {
    try (Stream<Path> jars = Files.list(FOLDER.resolve(version))) {
      return jars.sorted().toList();
    }
  }

  /** Loads a release's assignor anew, so that it takes itself for a process of its own. */
  static Class<? extends ConsumerPartitionAssignor> assignorOf(String version)
      throws IOException, ClassNotFoundException {
    ClassLoader allButRingwise =
        new ClassLoader(Releases.class.getClassLoader()) {
          @Override
          protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (name.startsWith("dev.ringwise.")) {
              throw new ClassNotFoundException(name);
            }
            return super.loadClass(name, resolve);
          }
        };
    List<URL> urls = new ArrayList<>();
    for (Path jar : jarsOf(version)) {
      urls.add(jar.toUri().toURL());
    }
    return new URLClassLoader(urls.toArray(URL[]::new), allButRingwise)
        .loadClass(ConsistentHashAssignor.class.getName())
        .asSubclass(ConsumerPartitionAssignor.class);
  }
}
