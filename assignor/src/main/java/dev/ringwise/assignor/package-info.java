/**
 * The consumer's side, for Kafka's classic group protocol: set {@code
 * partition.assignment.strategy} to {@link dev.ringwise.assignor.ConsistentHashAssignor}.
 *
 * <p>Each member keeps its {@code History}, in a {@code StateFile} if it has a directory, and
 * describes itself in {@code UserData}. The leader reads that into {@code Peer}s, settles their
 * {@code Claims}, asks the placement module for the target, and holds back what must first be
 * revoked. {@code Rebalance} runs those steps, and leaves a {@code Plan} for the next round to
 * finish.
 */
@NullMarked
package dev.ringwise.assignor;

import org.jspecify.annotations.NullMarked;
