/**
 * The consumer's side, for Kafka's classic group protocol: set {@code
 * partition.assignment.strategy} to {@link dev.ringwise.assignor.ConsistentHashAssignor}.
 *
 * <p>Each member keeps its {@code History}, in a {@code StateFile} if it has a directory, and
 * describes itself in {@code UserData}. The {@code leader} package turns those descriptions into
 * assignments.
 *
 * <p>Warm hand-over is a layer on top of that. An application gives a {@link
 * dev.ringwise.assignor.Pod} its {@link dev.ringwise.assignor.PartitionStates}, and the {@code
 * handover} package does the member's part.
 *
 * <p>A member that still holds a partition outranks one that only remembers it. Of two that hold
 * it, the later generation keeps it for now. But one that Kafka expelled counts as returning, and
 * so gets back what it had. A partition that anyone else holds is handed over only in the round
 * after they revoke it, however stale their claim. Claims on partitions that no longer exist are
 * dropped.
 *
 * <h2>Stored formats</h2>
 *
 * <p>Numbers are big-endian. A <em>text</em> is an int32 length and that many bytes of UTF-8. A
 * <em>varint</em> has seven bits to a byte, lowest first, with the top bit set if more follow.
 * <em>Texts</em> are a varint count and that many texts. A time is an int64 of milliseconds since
 * 1970.
 *
 * <h3>Subscription user data, version 6</h3>
 *
 * <pre>
 * magic       4 bytes  RNGW
 * version     uint8    1 or later
 * flags       uint8    1 stable identity, 2 policy home, 4 co-partitioning, 8 traffic,
 *                      16 policy even, 32 leader locality, 64 lag (set beside 8)
 * weight      float64  positive and finite
 * identity    text
 * generation  int32    of the last assignment, or -1
 * topics      int32    then for each: a text, an int32 count, and that many int32 partitions
 * -- version 2 --
 * process     int64    random, the same for all members of a JVM, never 0
 * revision    text
 * new topics  texts    subscribed to since the last assignment
 * memory               see below; it follows the topics of the last assignment
 * -- version 3 --
 * left after  int32    the last generation in the state file that it started from, or -1
 * left at     time     when that file was written
 * recounted   time     when it saw the generation go backwards, or 0
 * -- version 4, in bits --
 * status      number   1 cooperative, 2 wrapped, 4 warms up, 8 draining, 16 hand-over pending,
 *                      32 asks for a hand-over round (from version 5)
 * ready       list     the partitions that it could be given with no wait
 * new topics  list     partition 0 of each topic subscribed to since the last assignment
 * memory               packed; see below
 * sent        number   seconds since 1970, of order 31
 * arrivals    number   a count. Each has a signed number of generations before the last, and the
 *                      seconds before "sent" at which that generation's batch arrived, of order 8
 * -- version 5, in the same bits --
 * pod         number   tells the Pod objects of a process apart, or 0 if it has none
 * wanted      number   its ringwise.backups
 * stateless   list     partition 0 of each topic for which its pod has no state
 * unloaded    list     held, but still loading
 * failing     list     their loads or catch-ups keep failing
 * backups     list     it was last told to be their backup
 * warm        list     its backups that are warm, retiring ones included
 * -- version 6, in the same bits --
 * overdue     list     held, and waiting for their states for a minute or more
 * </pre>
 *
 * <p>From version 4, a member leaves the new topics and the memory of version 2 empty. Under the
 * cooperative protocol it leaves its last assignment empty too, as Kafka sends that anyway. It
 * fills all three in for an hour after it starts from an older release's state file, because the
 * leader may then be of that release.
 *
 * <p>Other flags, and anything after the last field, are ignored. The last assignment is there
 * because Kafka does not report owned partitions under the eager protocol. If it is damaged, the
 * member claims only what Kafka reports. If a later version's field is, the member counts as one of
 * the version before. If an earlier field is, the member has weight 1, has no say in the settings,
 * and is known by its instance id or client id.
 *
 * <h3>Assignment user data, version 2</h3>
 *
 * <p>It is there only during a warm hand-over or a drain, or if the member wants backups, because
 * it blocks an online move to the consumer protocol.
 *
 * <pre>
 * magic       4 bytes  RNGA
 * version     uint8    1 or later
 * flags       uint8    1 left out as draining, 2 the drain is complete,
 *                      4 a hand-over round (from version 2; before that, every round is one)
 * topics      int32    Java's List.hashCode of the member's sorted subscription
 * coming      list     in bits: meant for this member, but not given yet
 * leaving     list     in bits: given only until the next owner is ready
 * -- version 2, in the same bits --
 * released    list     coming, and revoked from their holders in this round
 * backups     list     it is to be their backup
 * retiring    list     former backups, to be kept until their replacements are warm
 * wanted      number   the member's ringwise.backups, as the leader read it
 * </pre>
 *
 * <h3>The state file, version 3</h3>
 *
 * <p>Version 3 has the fields of version 2. Its number shows that 0.4.0 or later wrote it.
 *
 * <p>Its name is {@code <names>-<hash>.<n>.state}. The names are the group and the identity joined
 * by {@code _}, with anything but ASCII letters, digits and {@code -} replaced by {@code _}, and
 * cut to 80 characters. The hash is XXH3-64, in hex, of the group's length in characters, a colon,
 * the group and the identity. Threads that share an identity count n up from 0.
 *
 * <pre>
 * magic       4 bytes  RNGS
 * version     uint8    1 or later
 * group       text     a file with another group or identity in it is ignored
 * identity    text
 * topics      texts    the subscription
 * memory               see below; it follows those topics
 * written     time     from version 2; for version 1 the file's own time stands in
 * checksum    int32    always the last four bytes: CRC-32 of all before them
 * </pre>
 *
 * <p>It is written under another name and then renamed, so a kill leaves the old file or the new
 * one. It is not forced to disk.
 *
 * <h3>A memory</h3>
 *
 * <pre>
 * more topics texts    topics are numbered from 0: those that went before, then these
 * presence    uint8    0 settled, 1 has had one round since it returned, 2 returning
 * runs        varint   a count of int32s: the first and last generation of each stretch in the
 *                      group, oldest first, at most 8 pairs
 * batches     varint   a count, in order of arrival. Each has its first and last generation as
 *                      int32s (2^31 - 1: still held) and a varint count of topics. Each topic has
 *                      its number, a count and that many partitions, all varints
 * </pre>
 *
 * <p>The generations of a group that Kafka has deleted are stored less 2^30.
 *
 * <h3>Fields in bits</h3>
 *
 * <p>A <em>number</em> is an exponential Golomb code, of order 0 unless stated, as {@code Bits}
 * describes. A <em>list</em> of partitions is a count of topics. Each topic has: how many places of
 * the sorted subscription it skips, its count of partitions less one, an order, and in that order
 * how many numbers each partition skips.
 *
 * <p>A packed memory has its presence, a count of the generations in its runs, and each as a signed
 * difference from the one before. A count of batches follows. Each batch has a signed number of
 * generations from its first to the member's last, 1 if it is held or else 0 and a signed number of
 * generations from its first to its own last, and a list.
 */
@NullMarked
package dev.ringwise.assignor;

import org.jspecify.annotations.NullMarked;
