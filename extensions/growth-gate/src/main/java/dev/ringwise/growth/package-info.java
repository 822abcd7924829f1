/**
 * The consumer's side of {@code ringwise.grow}: see {@link dev.ringwise.growth.GrowthGate}.
 *
 * <p>The gate does two things to a consumer, both to new partitions only. {@code Holds} pauses
 * them, and {@code StartingOffsets} seeks one that has no commit to its beginning. It never
 * commits. {@code GatedConsumer} tells both what the application does, and a {@code Watcher} asks
 * the brokers, on a thread of its own, whether the group has passed the {@code Fences}.
 *
 * <p>The gate's rules, in order: never lose a record; never open early; never block or throw where
 * the bare consumer would not; never stay shut without saying why and what cures it.
 */
@NullMarked
package dev.ringwise.growth;

import org.jspecify.annotations.NullMarked;
