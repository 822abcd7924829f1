/** What the wrappers of a user's consumer share. Internal: not for use outside Ringwise. */
@NullMarked
package dev.ringwise.settings.wrapper;

import org.jspecify.annotations.NullMarked;
