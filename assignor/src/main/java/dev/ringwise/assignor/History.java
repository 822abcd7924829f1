package dev.ringwise.assignor;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.placement.Memory;
import dev.ringwise.settings.Settings;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** What this member has been assigned so far, and how it tells the leader. */
final class History {

  /**
   * After this long, what a Deployment's pod took over is its own: that was no start of a rollout.
   */
  private static final long LOAN_MILLIS = TimeUnit.MINUTES.toMillis(10);

  private final Host host;

  private final Profile profile;
  private final String revision;
  private final @Nullable StateFile file;
  private boolean loaded;
  private long loadedAt;

  private Memory memory = Memory.NONE;
  private Map<String, int[]> assigned = Map.of();
  private int generation = UserData.NO_GENERATION;
  private long assignedAt;
  private String memberId = "";
  private UserData.Absence absence = UserData.Absence.NONE;

  /** What it subscribed to at its last assignment, and what it does now. */
  private List<String> topicsBefore = List.of();

  private Set<String> topics = Set.of();

  History(Host host, Profile profile, Settings settings, Consumer<String> warn) {
    this.host = host;
    this.profile = profile;
    revision = settings.text(Settings.REVISION);
    String directory = settings.text(Settings.STATE_DIR);
    if (!directory.isEmpty() && !profile.stable) {
      warn.accept(
          Settings.STATE_DIR
              + " is ignored, because this member has no name that survives a restart. Set "
              + Settings.MEMBER_ID
              + " or group.instance.id.");
    }
    try {
      file =
          directory.isEmpty() || !profile.stable
              ? null
              : new StateFile(
                  host,
                  host.files.getPath(directory),
                  settings.text("group.id"),
                  profile.identity,
                  warn);
    } catch (InvalidPathException e) {
      throw Settings.invalid(Settings.STATE_DIR, directory, "the path of a directory");
    }
  }

  UserData describe(Set<String> subscribed) {
    topics = Set.copyOf(subscribed);
    if (file != null && !loaded && !topics.isEmpty()) {
      StateFile.Saved saved = file.load(topics);
      memory = saved.memory.restarted();
      absence = new UserData.Absence(memory.generation(), saved.writtenAt, 0);
      topicsBefore = saved.topics;
      loaded = true;
      loadedAt = host.clock.millis();
    }
    if (file == null && !revision.isEmpty() && host.clock.millis() - assignedAt > LOAN_MILLIS) {
      memory = memory.asOneBatch(assigned);
    }
    Set<String> added = new TreeSet<>(memory.isEmpty() ? Set.of() : topics);
    topicsBefore.forEach(added::remove);
    return new UserData(
        profile,
        generation,
        assigned,
        new UserData.Extras(host.process, revision, new ArrayList<>(added), memory),
        absence);
  }

  /**
   * Takes note of an assignment.
   *
   * @param led whether this member made it, which a static one that restarts in place never does
   */
  void record(List<TopicPartition> partitions, int newGeneration, String newMemberId, boolean led) {
    Map<String, List<Integer>> byTopic = new TreeMap<>();
    partitions.forEach(
        p -> byTopic.computeIfAbsent(p.topic(), topic -> new ArrayList<>()).add(p.partition()));
    Map<String, int[]> sorted = new LinkedHashMap<>();
    byTopic.forEach(
        (topic, numbers) ->
            sorted.put(topic, numbers.stream().mapToInt(n -> n).sorted().toArray()));
    assigned = sorted;
    generation = newGeneration;
    assignedAt = host.clock.millis();
    topicsBefore = new ArrayList<>(new TreeSet<>(topics));
    if (file != null && memory.generation() == generation && !memory.holdsExactly(assigned)) {
      // Static threads that restart in place keep their own partitions, and this file was
      // another's. One that was written since belongs to a thread that is running.
      file.exchangeFor(
              saved ->
                  saved.writtenAt < loadedAt
                      && saved.memory.generation() == generation
                      && saved.memory.holdsExactly(assigned))
          .ifPresent(saved -> memory = saved.memory);
    }
    if (!memberId.isEmpty() && !memberId.equals(newMemberId)) {
      // Kafka expelled this member, and has taken it back as a new one.
      memory = memory.restarted();
    }
    memberId = newMemberId;
    if (!memory.isEmpty()
        && generation <= memory.generation()
        && (generation < memory.generation() || led || !memory.holdsExactly(assigned))) {
      // Kafka has deleted the group, and counts from the start again.
      memory = memory.ofAFormerGroup(generation);
      absence = new UserData.Absence(absence.leftAfter, absence.leftAt, assignedAt);
    }
    memory = memory.after(generation, assigned);
    if (file == null) {
      memory = memory.withoutOldLosses();
    } else {
      loaded = true;
      file.save(new StateFile.Saved(topicsBefore, memory, assignedAt));
    }
  }
}
