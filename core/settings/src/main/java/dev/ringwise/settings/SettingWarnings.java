package dev.ringwise.settings;

import dev.ringwise.settings.spelling.Spelling;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds settings that Kafka accepts in silence, but that cannot do what was meant. */
public final class SettingWarnings {
  private static final List<String> KEYS =
      Stream.of(Client.values())
          .flatMap(client -> client.keys.stream())
          .collect(Collectors.toList());

  /** Kafka's own keys from which a member takes its identity or its rack. */
  private static final List<String> NAMES =
      List.of("group.instance.id", "client.id", "client.rack");

  /** As Spring, a shell, Kubernetes, Helm and Windows write them. */
  private static final Pattern PLACEHOLDER = Pattern.compile("\\$[{(A-Z]|#\\{|\\{\\{|%[A-Z_]{3,}%");

  private SettingWarnings() {}

  /** Returns a warning for each misspelt key, key of another client, and unexpanded placeholder. */
  public static List<String> in(Map<?, ?> configs, Client client) {
    List<String> warnings = new ArrayList<>();
    configs.forEach(
        (name, value) -> {
          String key = String.valueOf(name);
          if (client.keys.contains(key) || (client == Client.CONSUMER && NAMES.contains(key))) {
            if (PLACEHOLDER.matcher(String.valueOf(value)).find()) {
              warnings.add(
                  key
                      + "="
                      + value
                      + " looks like a placeholder that nothing has replaced. It is used as it stands.");
            }
          } else if (KEYS.contains(key)) {
            warnings.add(misplaced(key, client));
          } else if (isMeantForRingwise(key)) {
            warnings.add("Unknown setting " + key + " is ignored." + suggestion(key, client));
          }
        });
    Collections.sort(warnings);
    return warnings;
  }

  private static boolean isMeantForRingwise(String key) {
    // Half of the word survives any one slip. Testing that first spares a broker's hundreds of
    // keys.
    String lower = key.toLowerCase(Locale.ROOT);
    return (lower.contains("ring") || lower.contains("wise"))
        && (Spelling.bare(key).startsWith("ringwise")
            || KEYS.stream()
                .anyMatch(real -> key.length() + 2 >= real.length() && Spelling.isNear(key, real)));
  }

  private static String misplaced(String key, Client client) {
    Client reader =
        Stream.of(Client.values()).filter(c -> c.keys.contains(key)).findFirst().orElseThrow();

    return key
        + " is a "
        + reader
        + " setting, and has no effect on a "
        + client
        + "."
        + suggestion(key, client);
  }

  /** All keys start with "ringwise", so only the rest of a key can make it near another. */
  private static String suggestion(String key, Client client) {
    String nearest = Spelling.nearest(key, client.keys);
    String typed = Spelling.bare(key).replaceFirst(".*ringwise", "");
    String real = Spelling.bare(nearest).replaceFirst("ringwise", "");
    boolean isNear =
        Spelling.isNear(typed, real)
            || typed.startsWith(real)
            || (typed.endsWith(real) && Spelling.isNear(key, nearest));
    return isNear ? " Did you mean " + nearest + "?" : "";
  }
}
