/** The measurements, and the control of the JVMs whose jobs they measure. */
package io.coverstream.benchmark.scenario;
