/**
 * Reads the settings of Ringwise's plug-ins. {@code Settings} parses values, and {@code
 * SettingWarnings} warns of settings that are nearly right. The packages below this one hold the
 * other code that several plug-ins need. Internal: not for use outside Ringwise.
 */
@NullMarked
package dev.ringwise.settings;

import org.jspecify.annotations.NullMarked;
