/** Kafka Streams' side: {@link dev.ringwise.streams.ConsistentHashStreamPartitioner}. */
@NullMarked
package dev.ringwise.streams;

import org.jspecify.annotations.NullMarked;
