package dev.ringwise.cli.producer;

import dev.ringwise.cli.common.Failure;
import dev.ringwise.settings.spelling.Spelling;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads a Spring Boot file as Spring does: with relaxed names, and only the documents whose
 * profiles are active.
 */
final class SpringFile {
  private static final String ON_PROFILE = "spring.config.activate.on-profile";
  private static final String ON_PLATFORM = "spring.config.activate.on-cloud-platform";
  private static final String KEY_SERIALIZER = "spring.kafka.producer.key-serializer";
  private static final List<String> NAMES =
      List.of(
          ON_PROFILE,
          ON_PLATFORM,
          KEY_SERIALIZER,
          "spring.profiles.active",
          "spring.profiles.default",
          "spring.profiles.include",
          "spring.config.import");

  private final Path file;
  private final Consumer<String> warn;
  private final Set<String> active = new LinkedHashSet<>();
  private final Map<String, String> settings = new TreeMap<>();

  private SpringFile(Path file, Consumer<String> warn) {
    this.file = file;
    this.warn = warn;
  }

  static boolean isOne(List<Map<String, String>> documents) {
    return documents.stream()
        .flatMap(document -> document.keySet().stream())
        .anyMatch(key -> key.matches("(?i)spring[._].*"));
  }

  /**
   * Returns the settings in force. Profiles that are given replace the file's {@code
   * spring.profiles.active}.
   */
  static Map<String, String> merged(
      Path file,
      List<Map<String, String>> documents,
      List<String> profiles,
      Consumer<String> warn) {
    SpringFile spring = new SpringFile(file, warn);
    spring.activate(documents, profiles);
    documents.forEach(spring::add);
    for (String profile : spring.active) {
      for (String extension : List.of(".yaml", ".yml", ".properties")) {
        Path beside =
            file.resolveSibling(
                String.valueOf(file.getFileName()).replaceFirst("\\.[^.]*$", "")
                    + "-"
                    + profile
                    + extension);
        if (Files.isRegularFile(beside)) {
          Documents.read(beside).forEach(spring::add);
        }
      }
    }
    if (spring.settings.containsKey("spring.config.import")) {
      warn.accept(
          "What spring.config.import names is not read. Give any producer settings from there with --producer-property");
    }
    return spring.settings;
  }

  /**
   * Returns settings with Spring's own names in their usual spelling. Other names stay as they are.
   */
  static Map<String, String> respelled(Map<String, String> written) {
    Map<String, String> settings = new TreeMap<>();
    Map<String, String> variables = new TreeMap<>();
    written.forEach(
        (key, value) -> {
          if (key.matches("SPRING_[A-Z0-9_]+")) {
            variables.put(
                usual(key.toLowerCase(Locale.ROOT).replace('_', '.')),
                value.trim().replaceFirst("^([\"'])(.*)\\1$", "$2"));
          } else {
            settings.put(usual(key.replaceAll("\\.?\\[", ".").replace("]", "")), value);
          }
        });
    settings.putAll(variables);
    return settings;
  }

  private static String usual(String key) {
    Matcher map =
        Pattern.compile("(?i)(spring\\.kafka\\.(\\w+\\.)?properties\\.)(.*)").matcher(key);
    if (map.matches()) {
      return map.group(1).toLowerCase(Locale.ROOT) + map.group(3);
    }
    // Before Spring Boot 2.4, a document named its profile with spring.profiles.
    return key.equals("spring.profiles")
        ? ON_PROFILE
        : NAMES.stream()
            .filter(name -> Spelling.bare(name).equals(Spelling.bare(key)))
            .findFirst()
            .orElse(key);
  }

  private void activate(List<Map<String, String>> documents, List<String> given) {
    Map<String, String> always = new HashMap<>();
    documents.stream()
        .map(SpringFile::respelled)
        .filter(document -> !document.containsKey(ON_PROFILE))
        .forEach(always::putAll);
    Deque<String> left =
        new ArrayDeque<>(listed(always.getOrDefault("spring.profiles.include", "")));
    left.addAll(
        given.isEmpty() ? listed(always.getOrDefault("spring.profiles.active", "")) : given);
    if (left.isEmpty()) {
      left.addAll(listed(always.getOrDefault("spring.profiles.default", "default")));
    }
    while (!left.isEmpty()) {
      String profile = left.remove();
      if (!profile.matches("[\\p{L}\\p{N}._+@-]+") || profile.startsWith("@")) {
        throw new Failure(
            "Cannot tell which profile "
                + profile
                + " is in "
                + file
                + ". Name the active ones with --profile");
      }
      if (active.add(profile)) {
        List<String> group =
            new ArrayList<>(listed(always.getOrDefault("spring.profiles.group." + profile, "")));
        Collections.reverse(group);
        group.forEach(left::addFirst);
      }
    }
  }

  private void add(Map<String, String> written) {
    Map<String, String> document = respelled(written);
    if (document.keySet().stream()
        .noneMatch(key -> key.matches("(?i).*(kafka|stream|partition|ringwise|import).*"))) {
      return;
    }
    if (document.containsKey(ON_PLATFORM)) {
      throw new Failure(
          "Cannot tell whether "
              + ON_PLATFORM
              + " applies in "
              + file
              + ". Give the producer's settings with --producer-property");
    }
    String condition = document.get(ON_PROFILE);
    if (condition == null || holds(condition)) {
      settings.putAll(document);
    } else {
      warn.accept(
          "The document for profile "
              + condition
              + " is skipped, as these are active: "
              + String.join(", ", active)
              + ". --profile chooses others");
    }
  }

  private boolean holds(String condition) {
    if (condition.matches(".*[($].*")) {
      throw new Failure(
          "Cannot work out "
              + ON_PROFILE
              + "="
              + condition
              + ". Give the producer's settings with --producer-property");
    }
    return Stream.of(condition.split("[,|]", -1))
        .anyMatch(
            all ->
                Stream.of(all.split("&", -1))
                    .map(String::trim)
                    .allMatch(
                        name ->
                            name.startsWith("!")
                                ? !active.contains(name.substring(1).trim())
                                : active.contains(name)));
  }

  private static List<String> listed(String names) {
    return Stream.of(names.split(",", -1))
        .map(String::trim)
        .filter(name -> !name.isEmpty())
        .toList();
  }
}
