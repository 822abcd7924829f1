/**
 * Plays seeded histories of untidy groups on the real assignors, through Kafka's interfaces.
 *
 * <p>A seed draws a {@code Setup}, and then the {@code Episodes} of a life. A {@code World} starts
 * and stops its pods, in one {@code Coordinator} with Ringwise and in another with Kafka's
 * built-in. {@code Promises} are checked whenever the group settles, and the protocol's rules in
 * every round. {@code HistoriesTest} draws everything; {@code FiguresTest} pins a setup and
 * measures.
 */
@NullMarked
package dev.ringwise.simulator;

import org.jspecify.annotations.NullMarked;
