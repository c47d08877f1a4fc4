package io.coverstream.replica.core;

import org.jspecify.annotations.Nullable;

/**
 * The state of a replica. The counts are of events, since it started.
 *
 * @param stale whether answers carry {@code STALE_MODEL}, for some models or all
 * @param modelAgeMillis null if the job has not been heard
 * @param fault why reading or sending fails just now; null if neither does
 * @param buffered those that Kafka has not yet acknowledged
 * @param notRecorded requests that were answered while the buffer was full
 * @param refusedLabels labels that were handed back, since Kafka did not confirm them
 * @param lost those that Kafka refused for good, such as those too large for their topic
 */
public record Health(
    boolean ready,
    boolean stale,
    @Nullable Long modelAgeMillis,
    @Nullable String fault,
    long buffered,
    long bufferedBytes,
    long sent,
    long notRecorded,
    long refusedLabels,
    long lost) {}
