/**
 * The consumer's side of {@code ringwise.grow}: see {@link dev.ringwise.growth.GrowthGate}.
 *
 * <p>{@code GatedConsumer} stands between the application and its consumer. {@code Holds} keeps new
 * partitions paused, and {@code StartingOffsets} sees that none of their records is skipped. {@code
 * Positions} commits what holds no record to process. A {@code Watcher} asks the brokers, on a
 * thread of its own, whether the group has passed the {@code Fences}.
 *
 * <p>The gate's rules, in order: never lose a record; never open early; never block or throw where
 * the bare consumer would not; never stay shut for good. When in doubt, read again.
 */
@NullMarked
package dev.ringwise.growth;

import org.jspecify.annotations.NullMarked;
