/** What every command needs: the connection to a cluster, input files, errors, text and JSON. */
@NullMarked
package dev.ringwise.cli.common;

import org.jspecify.annotations.NullMarked;
