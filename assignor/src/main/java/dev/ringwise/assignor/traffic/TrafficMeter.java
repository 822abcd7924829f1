package dev.ringwise.assignor.traffic;

import dev.ringwise.placement.Topic;
import dev.ringwise.settings.Settings;
import dev.ringwise.settings.spelling.Spelling;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.jspecify.annotations.Nullable;

/**
 * Takes a {@link Reading} for a group's leader, with the consumer's own connection and security
 * settings. Even making an admin client can block, on DNS or a login, so each reading has a thread,
 * which closes its client and ends. The leader waits for it no longer than the deadline.
 */
public final class TrafficMeter implements Meter {
  /** How far back traffic is measured, unless a setting says otherwise. */
  public static final Duration DEFAULT_WINDOW = Duration.ofMinutes(15);

  private static final int DEADLINE_MS = 2_000;
  private static final Pattern COST = Pattern.compile("([\\w.-]+)\\s*:\\s*(\\d{0,9}\\.?\\d{1,9})");

  private final Map<String, Object> connection;
  private final Duration window;
  private final String groupId;
  private final String offsetReset;
  private final Map<String, Double> costs;
  private final Consumer<String> warn;

  private @Nullable Thread thread;
  private @Nullable Reading last;
  private boolean failing;

  /** Reads the settings, and connects to nothing yet. */
  public TrafficMeter(Map<String, ?> configs, Consumer<String> warn) {
    Settings settings = new Settings(configs);
    window = settings.millis(Settings.TRAFFIC_WINDOW, 1, DEFAULT_WINDOW);
    costs = costs(settings);
    groupId = settings.text("group.id");
    offsetReset = settings.text("auto.offset.reset");
    this.warn = warn;
    connection = settings.forAdmin("traffic", DEADLINE_MS);
  }

  /** Reads {@code ringwise.traffic.cost}. */
  public static Map<String, Double> costs(Settings settings) {
    Map<String, Double> costs = new TreeMap<>();
    for (String text : settings.list(Settings.TRAFFIC_COST)) {
      Matcher entry = COST.matcher(text);
      double factor = entry.matches() ? Double.parseDouble(entry.group(2)) : 0;
      if (factor <= 0 || costs.put(entry.group(1), factor) != null) {
        throw Settings.invalid(
            Settings.TRAFFIC_COST,
            text,
            "topic:factor, with a positive factor and each topic only once");
      }
    }
    return costs;
  }

  @Override
  public synchronized double @Nullable [][] rates(List<Topic> topics, boolean withLag) {
    measure(topics, withLag);
    return failing || last == null ? null : last.rates(topics, costs);
  }

  private void measure(List<Topic> topics, boolean withLag) {
    if (thread == null) {
      warnOfNearMisses(topics);
    } else if (thread.isAlive() && failing) {
      // The last reading is still stuck, and one thread is enough.
      return;
    }
    Reading earlier = last;
    FutureTask<Reading> task =
        new FutureTask<>(
            () -> {
              Admin admin = Admin.create(connection);
              try {
                Reading reading = new Reading(admin, topics, window, earlier);
                return withLag ? reading.plusLag(admin, groupId, offsetReset) : reading;
              } finally {
                admin.close(Duration.ZERO);
              }
            });
    thread = new Thread(task, "ringwise-traffic");
    thread.setDaemon(true);
    thread.start();
    try {
      last = task.get(DEADLINE_MS, TimeUnit.MILLISECONDS);
      failing = false;
    } catch (ExecutionException e) {
      Throwable cause =
          e.getCause() instanceof ExecutionException ? e.getCause().getCause() : e.getCause();
      fail(String.valueOf(cause));
    } catch (TimeoutException e) {
      fail("no answer within " + DEADLINE_MS + " ms");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      fail("interrupted");
    }
  }

  private void fail(String cause) {
    if (!failing) {
      warn.accept("Traffic cannot be measured, so partitions stay where they are: " + cause);
    }
    failing = true;
  }

  private void warnOfNearMisses(List<Topic> topics) {
    Set<String> names =
        topics.stream().map(Topic::name).collect(Collectors.toCollection(TreeSet::new));
    for (String named : costs.keySet()) {
      names.stream()
          .filter(name -> !names.contains(named) && Spelling.isNear(named, name))
          .findFirst()
          .ifPresent(
              name ->
                  warn.accept(
                      Settings.TRAFFIC_COST
                          + " names topic "
                          + named
                          + ", which the group does not read. Did you mean "
                          + name
                          + "?"));
    }
  }
}
