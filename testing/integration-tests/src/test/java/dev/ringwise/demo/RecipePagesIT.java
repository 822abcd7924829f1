package dev.ringwise.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The Java of these pages is what {@link TransactionsIT} and {@link LoadersIT} run. */
class RecipePagesIT {
  @ParameterizedTest
  @ValueSource(strings = {"docs/transactions.md", "docs/loaders.md"})
  void everyBlock_isInAClassThatThePageLinksTo(String page) throws IOException {
    Path file = Manual.ROOT.resolve(page);
    List<String> sources = new ArrayList<>();
    Matcher links = Pattern.compile("\\]\\(([^)]+\\.java)\\)").matcher(Files.readString(file));
    while (links.find()) {
      sources.add(Files.readString(file.resolveSibling(links.group(1))));
    }

    assertThat(Manual.blocks(page, "java"))
        .isNotEmpty()
        .allSatisfy(
            block ->
                assertThat(sources)
                    .anySatisfy(source -> assertThat(source).containsIgnoringWhitespaces(block)));
  }
}
