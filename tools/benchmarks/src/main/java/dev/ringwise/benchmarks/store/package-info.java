/**
 * The keyed store beside Kafka Streams, on a real broker. {@link
 * dev.ringwise.benchmarks.store.StoreRows} starts the broker and writes the input. Each measurement
 * is then a {@code Trial} in a new JVM, which fails unless every count is right.
 */
@NullMarked
package dev.ringwise.benchmarks.store;

import org.jspecify.annotations.NullMarked;
