/** A member's part in hand-overs. It is not for applications. */
@NullMarked
package dev.ringwise.assignor.handover;

import org.jspecify.annotations.NullMarked;
