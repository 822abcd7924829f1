/**
 * Runs the store's tables on a real cluster. Internal: not for use outside Ringwise.
 *
 * <p>The {@code Loader} is the store's {@code StateLoader}. While it has any table, it keeps one
 * {@code Connection}, which has a {@code Reader} and a {@code Writer} for all partitions. {@code
 * Changelog} makes, grows and checks the topic, with the answers of {@code Brokers}. {@code Upkeep}
 * is the thread that does the owners' chores. It asks {@code Growing} when keys may move, which
 * asks {@code Agreement} whether the store and the producers place keys alike.
 */
@NullMarked
package dev.ringwise.store.kafka;

import org.jspecify.annotations.NullMarked;
