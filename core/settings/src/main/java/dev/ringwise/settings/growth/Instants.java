package dev.ringwise.settings.growth;

import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The spellings of an instant. None without a zone is read, and none with a name such as CST. */
final class Instants {
  private static final Pattern DATE_TIME_ZONE =
      Pattern.compile(
          "(\\d{4})[-/]?(\\d\\d)[-/]?(\\d\\d)(?:[T_]|\\s+)(\\d\\d):?(\\d\\d)(?::?(\\d\\d(?:[.,]\\d+)?))?\\s*(\\S+)",
          Pattern.CASE_INSENSITIVE);

  private Instants() {}

  static Optional<ZonedDateTime> read(String text) {
    return Stream.<Function<String, ZonedDateTime>>of(
            ZonedDateTime::parse,
            Instants::loosely,
            mail -> ZonedDateTime.parse(mail, DateTimeFormatter.RFC_1123_DATE_TIME))
        .flatMap(
            form -> {
              try {
                return Stream.of(form.apply(text));
              } catch (DateTimeException e) {
                return Stream.empty();
              }
            })
        .findFirst();
  }

  private static ZonedDateTime loosely(String text) {
    Matcher parts = DATE_TIME_ZONE.matcher(text);
    if (!parts.matches()) {
      throw new DateTimeException(text);
    }
    LocalDateTime time =
        LocalDateTime.parse(
            parts.replaceFirst("$1-$2-$3T$4:$5:")
                + Objects.toString(parts.group(6), "00").replace(',', '.'));
    String name = parts.group(7).replaceAll("^\\[|]$", "");
    boolean isPlace = name.contains("/");
    ZoneId zone = ZoneId.of(isPlace ? name : name.toUpperCase(Locale.ROOT));
    // A place's clocks skip an hour each year, and show another twice.
    if (isPlace
        ? zone.getRules().getValidOffsets(time).size() != 1
        : !zone.getRules().isFixedOffset()) {
      throw new DateTimeException(text);
    }
    return time.atZone(zone);
  }
}
