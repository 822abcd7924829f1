/**
 * The keyed store beside Kafka Streams, on a real broker. {@link
 * dev.ringwise.benchmarks.store.StoreRows} starts the broker and writes the input. Each measurement
 * is then a {@code Trial} in a new JVM, which fails unless every count is right.
 *
 * <ul>
 *   <li>{@code rate} and {@code many-keys} count the CPU time of the whole JVM, without the
 *       broker's.
 *   <li>{@code delay} goes through a relay that the broker advertises, and that holds every
 *       request.
 *   <li>In {@code load}, a service with no keys starts first in the same JVM. Its time and heap are
 *       what is subtracted.
 *   <li>In {@code catch-up}, the owner of a partition writes 100 changes and the pod catches up
 *       with them, again and again.
 *   <li>In {@code growth}, a key's wait runs from the sending of its record until it is counted.
 *       The bare producer writes a value and a deletion for each moving key.
 * </ul>
 */
@NullMarked
package dev.ringwise.benchmarks.store;

import org.jspecify.annotations.NullMarked;
