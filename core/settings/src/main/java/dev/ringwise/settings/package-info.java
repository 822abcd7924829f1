/**
 * What the plug-ins share. {@code Settings} parses values, {@code SettingWarnings} warns of
 * settings that are nearly right, and {@code GrowthStep} is one entry of {@code ringwise.grow}.
 * Internal: not for use outside Ringwise.
 */
@NullMarked
package dev.ringwise.settings;

import org.jspecify.annotations.NullMarked;
