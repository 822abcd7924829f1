/**
 * The producer's side: set {@code partitioner.class} to {@link
 * dev.ringwise.partitioner.ConsistentHashPartitioner}.
 *
 * <p>{@code KeyMapping} turns a topic's {@code TopicRule} (adoption, pin and growth) and its
 * partition count into a {@code Route}, which looks keys up on a ring from the {@code RingCache}. A
 * record without a key goes to its topic's {@code Rotation}.
 */
@NullMarked
package dev.ringwise.partitioner;

import org.jspecify.annotations.NullMarked;
