package dev.ringwise.assignor;

import dev.ringwise.assignor.host.Host;
import dev.ringwise.assignor.wire.Partitions;
import dev.ringwise.assignor.wire.Profile;
import dev.ringwise.assignor.wire.Status;
import dev.ringwise.assignor.wire.UserData;
import dev.ringwise.placement.Batch;
import dev.ringwise.placement.Memory;
import dev.ringwise.settings.Settings;
import java.nio.ByteBuffer;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** What this member has been assigned so far, and how it tells the leader. */
final class History {

  /**
   * When another pod leaves and this one gets its partitions, a rollout may be starting, and a new
   * pod will want them. If the group does not change again for this long, it was a scale-down, and
   * the partitions count as this pod's own.
   */
  private static final long BORROWED_MILLIS = TimeUnit.MINUTES.toMillis(10);

  /**
   * A state file of an older release shows that an upgrade is under way. For this long afterwards,
   * the member also writes its memory in the form that an older leader can read.
   */
  private static final long UPGRADE_MILLIS = TimeUnit.HOURS.toMillis(1);

  private final Host host;

  private final Profile profile;
  private final String revision;
  private final @Nullable StateFile file;
  private boolean loaded;
  private long loadedAt;

  private Memory memory = Memory.NONE;
  private Map<String, int[]> assigned = Map.of();
  private Set<TopicPartition> coming = Set.of();
  private int generation = UserData.NO_GENERATION;
  private long assignedAt;
  private String memberId = "";
  private long spellsOutUntil;

  /** These four are sent as they are. See {@link UserData}. */
  private int leftAfter = UserData.NO_GENERATION;

  private long leftAt;
  private long recountedAt;
  private final Map<Integer, Long> arrivedAt = new TreeMap<>();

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

  /** Returns the sorted subscription that was last described. */
  List<String> topics() {
    return new ArrayList<>(new TreeSet<>(topics));
  }

  /** Returns the member's user data. */
  ByteBuffer describe(Set<String> subscribed, Status status) {
    long now = host.clock.millis();
    topics = Set.copyOf(subscribed);
    if (file != null && !loaded && !topics.isEmpty()) {
      StateFile.Saved saved = file.load(topics);
      memory = saved.memory.restarted();
      leftAfter = memory.generation();
      leftAt = saved.writtenAt;
      spellsOutUntil = saved.isOfAnOlderRelease ? now + UPGRADE_MILLIS : 0;
      topicsBefore = saved.topics;
      loaded = true;
      loadedAt = now;
    }
    if (file == null && !revision.isEmpty() && now - assignedAt > BORROWED_MILLIS) {
      memory = memory.asOneBatch(assigned);
      if (arrivedAt.size() > 1) {
        long latest = Collections.max(arrivedAt.values());
        arrivedAt.clear();
        arrivedAt.put(memory.batches().get(0).first(), latest);
      }
    }
    Set<String> added = new TreeSet<>(memory.isEmpty() ? Set.of() : topics);
    topicsBefore.forEach(added::remove);
    boolean spelledOut = now < spellsOutUntil;
    UserData data = new UserData();
    data.profile = profile;
    data.generation = generation;
    // Under the eager protocol Kafka reports nothing as owned, and an older leader needs this
    // instead.
    data.assigned = spelledOut || !status.is(Status.Flag.COOPERATIVE) ? assigned : Map.of();
    data.process = host.process;
    data.revision = revision;
    data.newTopics = new ArrayList<>(added);
    data.memory = memory;
    data.leftAfter = leftAfter;
    data.leftAt = leftAt;
    data.recountedAt = recountedAt;
    data.status = status;
    data.sentAt = now;
    data.arrivedAt = arrivedAt;
    return data.encode(topics(), spelledOut);
  }

  /** Takes over the history of a member in another process. */
  void resume(
      UserData sent, Set<String> subscribed, List<TopicPartition> intended, int lastGeneration) {
    topics = subscribed;
    memory = sent.memory;
    leftAfter = sent.leftAfter;
    leftAt = sent.leftAt;
    recountedAt = sent.recountedAt;
    record(intended, lastGeneration, "", false);
    assignedAt = sent.sentAt > 0 ? sent.sentAt : assignedAt;
  }

  /**
   * Notes the time at which partitions arrive after a warm-up. The memory cannot tell that time,
   * because it lists a partition from the moment at which its warm-up begins.
   */
  void noteArrivals(List<TopicPartition> stillComing) {
    for (Batch batch : memory.batches()) {
      if (!coming.isEmpty()
          && batch.isHeld()
          && !Collections.disjoint(coming, Partitions.listed(batch.partitions()))) {
        arrivedAt.put(batch.first(), assignedAt);
      }
    }
    coming = Set.copyOf(stillComing);
  }

  /**
   * Takes note of what this member is meant to have.
   *
   * @param led whether this member was the leader of the round. A static member that restarts in
   *     place is given its old assignment again, so it has led no round
   */
  void record(List<TopicPartition> partitions, int newGeneration, String newMemberId, boolean led) {
    assigned = Partitions.byTopic(partitions);
    generation = newGeneration;
    assignedAt = host.clock.millis();
    topicsBefore = topics();
    if (file != null && memory.generation() == generation && !memory.holdsExactly(assigned)) {
      // This static thread has restarted in place and kept its partitions, but it loaded a
      // sibling's file. This thread's real file is one that nobody has written since this thread
      // started.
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
      recountedAt = assignedAt;
    }
    memory = memory.after(generation, assigned);
    arrivedAt.putIfAbsent(generation, assignedAt);
    arrivedAt
        .keySet()
        .retainAll(
            memory.batches().stream()
                .filter(Batch::isHeld)
                .map(Batch::first)
                .collect(Collectors.toSet()));
    if (file == null) {
      memory = memory.withoutOldLosses();
    } else {
      loaded = true;
      file.save(new StateFile.Saved(topicsBefore, memory, assignedAt, false));
    }
  }
}
