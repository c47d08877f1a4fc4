/** The benchmark's entry point. Its method and figures are in {@code docs/performance.md}. */
package io.coverstream.benchmark;
