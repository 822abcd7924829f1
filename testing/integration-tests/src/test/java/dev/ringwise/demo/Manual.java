package dev.ringwise.demo;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** Reads the code that the manual shows, so that tests can run it. */
final class Manual {
  static final Path ROOT = Path.of("../..");

  private Manual() {}

  /** Returns a page's blocks of one language. */
  static List<String> blocks(String page, String language) throws IOException {
    return Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL)
        .matcher(Files.readString(ROOT.resolve(page)))
        .results()
        .map(match -> match.group(1))
        .toList();
  }

  /** Returns the first of them that has some text. */
  static String block(String page, String language, String text) throws IOException {
    return blocks(page, language).stream()
        .filter(block -> block.contains(text))
        .findFirst()
        .orElseThrow();
  }
}
