/**
 * The first three aims: valid, balanced and rack-local. Start at {@code Rules}.
 *
 * <p>{@code Shares} says how much each member and each pod holds, from {@code Weights} and, where
 * subscriptions differ, {@code Levels}. {@code Locality} says how near a partition is to each rack.
 */
@NullMarked
package dev.ringwise.placement.rules;

import org.jspecify.annotations.NullMarked;
