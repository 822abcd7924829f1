/**
 * Turns a group into dense numbers, in an order that ignores the caller's. Start at {@code
 * Problem}.
 *
 * <p>From here on a member, a pod and a partition are each an index into arrays. The partitions of
 * all topics are numbered in one sequence, in which each topic has a {@code TopicRange}. Under
 * co-partitioning, partition n of all the joined topics counts as one partition.
 *
 * <p>An <em>audience</em> is a distinct set of subscribers. Most groups have only one, so whatever
 * depends on subscriptions is worked out by audience and not by topic.
 */
@NullMarked
package dev.ringwise.placement.problem;

import org.jspecify.annotations.NullMarked;
