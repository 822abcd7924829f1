/**
 * Finds where each partition belongs, from no history at all. Start at {@code Home}.
 *
 * <p>Members and partitions lie on one {@link dev.ringwise.ring.SectorRing}, and a partition wants
 * the member that is nearest. {@code Numbering} tells whether the names are numbered. If so, {@code
 * Replay} lets the pods join in number order, each in a {@code Join} that moves the minimum.
 * Otherwise {@code BoundedRing} gives each partition to the nearest member with room.
 */
@NullMarked
package dev.ringwise.placement.home;

import org.jspecify.annotations.NullMarked;
