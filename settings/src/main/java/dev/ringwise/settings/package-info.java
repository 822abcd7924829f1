/** How the three plug-ins read their settings. Internal: not for use outside Ringwise. */
@NullMarked
package dev.ringwise.settings;

import org.jspecify.annotations.NullMarked;
