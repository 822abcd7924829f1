/**
 * Plays seeded histories of untidy groups on the real assignors.
 *
 * <p>A seed draws a {@code Setup}, and then the {@code Episodes} of a life. A {@code World} starts
 * and stops its pods, in one played group with Ringwise and in another with Kafka's built-in. Each
 * {@code Promise} of the manual is checked where it applies: by {@code Settled} whenever the group
 * settles, by {@code Restarts} around a restart, and by the episodes themselves. A {@code Limit} is
 * a stated exception to a promise.
 *
 * <p>{@code HistoriesTest} draws everything. {@code RegressionsTest} and {@code FiguresTest} write
 * their set-ups out.
 */
@NullMarked
package dev.ringwise.simulator;

import org.jspecify.annotations.NullMarked;
