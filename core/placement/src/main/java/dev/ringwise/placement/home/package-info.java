/**
 * Finds where each partition belongs, from no history at all. Start at {@code Home}.
 *
 * <p>Members and partitions lie on one {@link dev.ringwise.ring.SectorRing}, and a partition wants
 * the member that is nearest. {@code Numbering} tells whether the names are numbered. If so, {@code
 * Replay} lets the pods join in number order, each in a {@code Join} that moves the minimum.
 * Otherwise {@code BoundedRing} gives each partition to the nearest member with room.
 *
 * <p>Home for n + 1 numbered pods is thus home for n and one minimal join, so a group stays at home
 * if pods are only added and removed at the highest number. Absent numbers take part in the replay,
 * and their partitions then go to the nearest members with room. Members with other names join
 * last. A numbered home shifts with the topics: one more partition can move a third of it in a
 * group of dozens, and most of it in one of hundreds.
 */
@NullMarked
package dev.ringwise.placement.home;

import org.jspecify.annotations.NullMarked;
