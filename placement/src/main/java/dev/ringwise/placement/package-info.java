/**
 * Decides which member owns each partition: a pure function with no Kafka in it.
 *
 * <p>Describe a {@link dev.ringwise.placement.Group} and call {@link
 * dev.ringwise.placement.Placement#of}. Inside, the steps are:
 *
 * <ol>
 *   <li>{@code Problem} numbers everything densely, in an order that ignores the caller's. What it
 *       places are <em>units</em>: partitions, or sets of them under co-partitioning.
 *   <li>{@code Shares} finds how many units each member may hold.
 *   <li>{@code Home} finds where each unit belongs, from {@code Replay} for numbered members and
 *       from {@code ClosestFirst} or {@code BoundedRing} for everything else.
 *   <li>{@code Transport} finds, by minimum-cost flow, the balanced placement that is most
 *       rack-local, then moves least, then is most at home.
 *   <li>{@code Spreader} evens out each topic by swaps that cost no move.
 * </ol>
 */
@NullMarked
package dev.ringwise.placement;

import org.jspecify.annotations.NullMarked;
