/**
 * The producer's side: set {@code partitioner.class} to {@link
 * dev.ringwise.partitioner.ConsistentHashPartitioner}.
 *
 * <p>A keyed record goes through its topic's {@code TopicRule} (pinning and adoption) to a ring
 * from the {@code RingCache}. A record without a key goes to its topic's {@code Rotation}.
 */
@NullMarked
package dev.ringwise.partitioner;

import org.jspecify.annotations.NullMarked;
