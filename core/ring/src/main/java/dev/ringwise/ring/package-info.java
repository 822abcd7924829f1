/**
 * Immutable, thread-safe consistent-hash rings.
 *
 * <p>{@link dev.ringwise.ring.HashRing} holds any named nodes, which may come and go in any order.
 * A {@link dev.ringwise.ring.RingLayout} says where their points lie: Ringwise's own way, or that
 * of another library. {@link dev.ringwise.ring.PartitionRing} is for nodes numbered from 0 that are
 * only ever added, as Kafka's partitions are; that lets it be almost perfectly even. {@link
 * dev.ringwise.ring.SectorRing} is the ring on which the assignors find each partition's home.
 *
 * <p>On every ring a key belongs to the first point at or after its position, wrapping at the end.
 */
@NullMarked
package dev.ringwise.ring;

import org.jspecify.annotations.NullMarked;
