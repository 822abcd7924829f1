/**
 * What the group's leader does in a round. Internal: not for use outside Ringwise.
 *
 * <p>{@code Leader} is the way in. {@code Rebalance} reads the subscriptions into {@code Peer}s,
 * settles their {@code Claims}, asks the placement module for the target, and holds back what must
 * first be revoked. It leaves a {@code Plan} for the next round to finish.
 *
 * <p>If members are wrapped, {@code Pacing} leaves a partition with its holder until the intended
 * owner is ready, and {@code Backups} chooses the pods that keep copies. A {@code Site} is one pod
 * as they see it. The placement and the members' memories see only the intended owners.
 */
@NullMarked
package dev.ringwise.assignor.leader;

import org.jspecify.annotations.NullMarked;
