/**
 * Plays seeded histories of untidy groups on the real assignors.
 *
 * <p>A seed draws a {@code Setup}, and then the {@code Episodes} of a life. A {@code World} starts
 * and stops its pods, in one played group with Ringwise and in another with Kafka's built-in. Each
 * {@code Promise} of the manual is checked where it applies: by {@code Settled} whenever the group
 * settles, by {@code Restarts} around a restart, and by the episodes themselves. A {@code Limit} is
 * a stated exception to a promise.
 *
 * <p>{@code HistoriesTest} draws everything. The other tests write their set-ups out.
 *
 * <p>If a set-up has a {@code Warmth}, its world has time in it. {@code Warming} then runs a {@code
 * Service} with a real {@code Pod} for each process, on the {@code timed} package's group. {@code
 * Store} and {@code Copies} check its states, and {@code Kubernetes} starts and stops its pods.
 */
@NullMarked
package dev.ringwise.simulator;

import org.jspecify.annotations.NullMarked;
