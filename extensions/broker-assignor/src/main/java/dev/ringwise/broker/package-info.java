/**
 * The broker's side, for the consumer protocol of KIP-848: list {@link
 * dev.ringwise.broker.ConsistentHashGroupAssignor} in {@code group.consumer.assignors}.
 *
 * <p>{@code Snapshot} reads the coordinator's view into the placement module's terms, and {@code
 * Targets} writes the answer back. {@code Memories} keeps a {@code GroupMemory} for each group with
 * instance ids, from one rebalance to the next. A new coordinator starts that from the targets that
 * it is shown. For numbered groups it also holds the work of finding home, which the garbage
 * collector may drop.
 */
@NullMarked
package dev.ringwise.broker;

import org.jspecify.annotations.NullMarked;
