/**
 * A member's part in hand-overs. It is not for applications, which use {@link
 * dev.ringwise.assignor.Pod}.
 *
 * <p>A {@code PodCore} has one {@code Ledger} for each group. The ledger has an {@code Entry} for
 * each partition that concerns the pod, and a {@code Seat} for each consumer. {@code Role} lists
 * what can happen to an entry.
 *
 * <p>Rebalances feed the ledger, through each consumer's {@code PodConsumer} and its {@code
 * Membership}. {@code Holdings} settles what the ledger and Kafka disagree on, and {@code
 * RoundPause} pauses a consumer during a round. {@code Keeper}s follow the ledger: {@code WarmUps}
 * calls the application's {@code WarmUp}, and {@code ManagedStates} its {@code StateLoader}. {@code
 * Arrivals} keeps a partition paused until its state is ready.
 *
 * <p>{@code ManagedStates} has a {@code StateCopy} for each entry, and {@code StateStage} lists
 * what can happen to a copy. Its {@code Dispatcher} puts each {@code Call} of the loader in a
 * {@code CallQueue}, and runs it in its turn. A copy that has gone wrong is closed and loaded
 * again, for one of three {@code ReloadCause}s.
 *
 * <p>The assignor's {@code Handover} sends the leader a {@code Report} of the ledger in every
 * round, and {@code Asking} decides when that is worth a round of its own.
 */
@NullMarked
package dev.ringwise.assignor.handover;

import org.jspecify.annotations.NullMarked;
