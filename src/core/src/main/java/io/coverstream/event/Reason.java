package io.coverstream.event;

import io.coverstream.api.PublicApi;

/** Why a record was rejected. The names are part of the rejects topic; only append. */
@PublicApi
public enum Reason {
  /** The bytes are not an event in the topic's format. */
  UNDECODABLE,
  /** The record has no value. */
  TOMBSTONE,
  /** The record names a schema that is not known or does not fit. */
  UNKNOWN_SCHEMA,
  MISSING_FIELD,
  /** A value of the wrong type, not finite, or outside its range. */
  BAD_VALUE,
  /** A time that cannot be read, is in seconds, or is far in the future. */
  BAD_TIME,
  /** The record, or the tenant's state, is past a stated limit. */
  OVER_LIMIT,
  /** The id is in use by a request with other content. */
  CONFLICTING_REQUEST,
  REPEATED_SCORE,
  /** No request with the score's id came, or it has been forgotten. */
  UNKNOWN_ID,
  /** The request had stopped waiting. */
  TOO_LATE,
  /** The score does not fit its request, such as a label for a request without a forecast. */
  MISMATCHED_SCORE,
  /** A tenant's settings are not valid; its old ones stay. */
  BAD_SETTING,
  /** A change has an old version, and is no replay of the one that was applied. */
  STALE_VERSION
}
