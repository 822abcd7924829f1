/**
 * What members and their leader tell each other, and how it is stored. Internal: not for use
 * outside Ringwise. A member sends {@code UserData}, and during a warm hand-over its leader answers
 * with a {@code Notice}. The package above lays out the bytes.
 */
@NullMarked
package dev.ringwise.assignor.wire;

import org.jspecify.annotations.NullMarked;
