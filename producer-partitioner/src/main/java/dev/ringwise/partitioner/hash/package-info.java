/**
 * The rings and the adopted hashes that place keys. The store needs them too. Internal: not for use
 * outside Ringwise.
 */
@NullMarked
package dev.ringwise.partitioner.hash;

import org.jspecify.annotations.NullMarked;
