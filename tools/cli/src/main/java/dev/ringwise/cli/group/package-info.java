/**
 * A consumer group, live or made up: its members, its metadata, and ways to assign its partitions.
 */
@NullMarked
package dev.ringwise.cli.group;

import org.jspecify.annotations.NullMarked;
