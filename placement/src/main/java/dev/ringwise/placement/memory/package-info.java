/**
 * Reads the members' memories together. Start at {@code Recall}.
 *
 * <p>A member that remembers its partitions <em>claims</em> them when it returns: see {@code
 * Claims}. For one that does not, the others still know what they <em>borrowed</em> when it left,
 * because that is what arrived last.
 */
@NullMarked
package dev.ringwise.placement.memory;

import org.jspecify.annotations.NullMarked;
