/**
 * Balances traffic in place of counts, under {@code ringwise.balance=traffic}. Start at {@code
 * Traffic}. The count path never comes here.
 *
 * <p>{@code Loads} keeps the sums and knows the best possible. {@code Quiet} shares out the
 * partitions that carry next to nothing, {@code Arrivals} deals with what has no owner and who has
 * nothing, and {@code Leveller} relieves the busiest.
 *
 * <p>Moves and swaps are a local search, which the limit on pods can trap short of 1.15. {@code
 * TrafficTest} compares it with an exhaustive one. Where 1.15 is out of reach, partitions move only
 * for a gain of about a tenth.
 */
@NullMarked
package dev.ringwise.placement.traffic;

import org.jspecify.annotations.NullMarked;
