/**
 * Flink's official distribution as processes, the services around it, and the deployment's tests.
 */
package io.coverstream.cluster;
