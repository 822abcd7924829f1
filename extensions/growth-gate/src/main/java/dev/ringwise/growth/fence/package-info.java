/**
 * Works out whether a group has read past a growth step. Internal: not for use outside Ringwise.
 */
@NullMarked
package dev.ringwise.growth.fence;

import org.jspecify.annotations.NullMarked;
