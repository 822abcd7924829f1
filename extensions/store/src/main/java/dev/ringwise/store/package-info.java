/**
 * An exact value for each key of a topic. {@link dev.ringwise.store.KeyedStore} is the whole API.
 * The package {@code table} has the store's rules, and the package {@code kafka} runs them on a
 * cluster.
 */
@NullMarked
package dev.ringwise.store;

import org.jspecify.annotations.NullMarked;
