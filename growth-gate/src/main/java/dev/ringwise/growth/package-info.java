/**
 * The consumer's side of {@code ringwise.grow}: see {@link dev.ringwise.growth.GrowthGate}.
 *
 * <p>{@code GatedConsumer} stands between the application and its consumer, and keeps new
 * partitions paused. {@code StartingOffsets} sees that none of their records is skipped. A {@code
 * Watcher} asks the brokers on a thread of its own whether the group has passed the {@code Fences}.
 */
@NullMarked
package dev.ringwise.growth;

import org.jspecify.annotations.NullMarked;
