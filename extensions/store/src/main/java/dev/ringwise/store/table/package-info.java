/**
 * The store's rules. They use no broker and no thread, so a simulation can play them on any {@code
 * Log}. Internal: not for use outside Ringwise.
 *
 * <p>A {@code Table} is one pod's copy of one partition. Its {@code Values} hold an {@code Entry}
 * for each {@code Key}, and its {@code Outbox} writes the changed ones to the changelog. No
 * transaction is needed, because a value travels with the proof of which records are in it:
 *
 * <ol>
 *   <li>Each value has a <em>stamp</em>: the partition and offset of the last record that was
 *       applied to it. A record that is not newer than its key's stamp is skipped.
 *   <li>A changelog record has the stamp in its {@code Header}.
 *   <li>Changes are written before anything can commit their records.
 *   <li>Every copy follows the changelog, the owner's too. The newer stamp wins, in whatever order
 *       the records come.
 *   <li>Compaction keeps a key's last record, which may be an expelled owner's old one. So an owner
 *       that reads a record which is older than its own entry <em>repairs</em> the key, by writing
 *       it again.
 *   <li>A deleted key keeps its stamp until no older record of it can come. That moment exists
 *       because a copy that is too old may not write. {@code Terms} has both times.
 * </ol>
 *
 * <p>When the topic grows, a {@code Move} takes each old partition's keys to their new partitions.
 * {@code Markers} in the changelog say how far that has come.
 */
@NullMarked
package dev.ringwise.store.table;

import org.jspecify.annotations.NullMarked;
