/**
 * Decides which member owns each partition: a pure function with no Kafka, files or clock in it.
 *
 * <p>Describe a {@link dev.ringwise.placement.Group} and call {@link
 * dev.ringwise.placement.Placement#of}. Only this package is for use outside Ringwise. {@code
 * Engine} runs the steps. Each has a package of its own, with a tour:
 *
 * <ol>
 *   <li>{@code rollout} decides which members stand by.
 *   <li>{@code problem} numbers the others, and the partitions.
 *   <li>{@code rules} says what is valid, balanced and rack-local.
 *   <li>{@code memory} looks back to before a restart.
 *   <li>{@code home} finds where each partition belongs.
 *   <li>{@code sticky} chooses the moves, or {@code traffic} does where that is measured.
 * </ol>
 *
 * <p>{@code home} and {@code sticky} share two tools: {@code transport}, which meets the ranked
 * aims exactly, and {@code spread}, which evens out each topic. {@code Plain} takes over if any of
 * them fails.
 */
@NullMarked
package dev.ringwise.placement;

import org.jspecify.annotations.NullMarked;
