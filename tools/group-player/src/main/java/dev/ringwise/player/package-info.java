/**
 * Plays Kafka's side of a consumer group, so that any assignor can be run with no broker. The
 * tests, the simulator, the tool and the benchmarks all use it. It knows nothing of Ringwise.
 * Internal: not for use outside the project.
 *
 * <p>A {@code PlayedGroup} has {@code Participant}s, and is a {@code ClassicGroup} or a {@code
 * BrokerGroup}. {@code Clusters} makes up the metadata.
 */
@NullMarked
package dev.ringwise.player;

import org.jspecify.annotations.NullMarked;
