/** The fault campaign: its load, its jobs, the faults, and the checks of the committed output. */
package io.coverstream.cluster.faults;
