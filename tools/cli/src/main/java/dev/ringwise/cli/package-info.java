/**
 * The {@code ringwise} command. Every figure that it prints comes from running the real plug-ins,
 * or their engine, and Kafka's real built-ins. Each command has a package. None of this is a
 * library.
 *
 * <p>Each command builds a record, then prints it as text or as JSON. Those records are a stored
 * format: fields may be added, but never renamed or removed.
 */
@NullMarked
package dev.ringwise.cli;

import org.jspecify.annotations.NullMarked;
