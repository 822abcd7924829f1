/** {@code ringwise locate}: keys stream from {@code KeyInput} to {@code Locations}. */
@NullMarked
package dev.ringwise.cli.locate;

import org.jspecify.annotations.NullMarked;
