/** Tests that each tell one story of a tidy group, over many shapes, on the classic assignor. */
@NullMarked
package dev.ringwise.simulator.shapes;

import org.jspecify.annotations.NullMarked;
