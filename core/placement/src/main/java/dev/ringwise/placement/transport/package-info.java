/**
 * Meets the ranked aims exactly, as one minimum-cost flow. Start at {@code Transport}.
 *
 * <p>It takes the rules, the present owners and some {@code Wishes}. The flow says how many
 * partitions go each way, and the {@code Dealer} says which.
 */
@NullMarked
package dev.ringwise.placement.transport;

import org.jspecify.annotations.NullMarked;
