/**
 * The first three aims: valid, balanced and rack-local. Start at {@code Rules}.
 *
 * <p>{@code Shares} says how much each member and each pod holds, from {@code Weights} and, where
 * subscriptions differ, {@code Levels}. {@code Locality} says how near a partition is to each rack.
 *
 * <p>Where subscriptions differ and weights do not, the shares have the least possible sum of
 * squares, even if only a chain of hand-overs gets there. With weights, each is the max-min fair
 * share, rounded. While an offline broker hides a replica's rack, that replica is taken to be
 * beside the present owner, so that the outage moves nothing.
 */
@NullMarked
package dev.ringwise.placement.rules;

import org.jspecify.annotations.NullMarked;
