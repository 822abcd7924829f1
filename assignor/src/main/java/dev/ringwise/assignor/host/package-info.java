/**
 * What an assignor knows of the process that it runs in. Internal: not for use outside Ringwise.
 */
@NullMarked
package dev.ringwise.assignor.host;

import org.jspecify.annotations.NullMarked;
