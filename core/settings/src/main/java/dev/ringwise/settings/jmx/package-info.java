/** Shows metrics in JMX. Internal: not for use outside Ringwise. */
@NullMarked
package dev.ringwise.settings.jmx;

import org.jspecify.annotations.NullMarked;
