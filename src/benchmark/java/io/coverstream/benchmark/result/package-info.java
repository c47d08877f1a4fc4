/** A run's plan, its results file, and the targets that its figures are held to. */
package io.coverstream.benchmark.result;
