package io.coverstream.wire;

/**
 * How a topic is written. On input, every format but {@link #AVRO_BARE} reads JSON, single-object
 * Avro and Confluent framing alike, by each record's headers and first bytes.
 */
public enum Format {
  /** One plain JSON object in UTF-8. */
  JSON,
  /** Avro's single-object encoding: {@code C3 01}, the schema's fingerprint, the body. */
  AVRO,
  /** The Avro body alone. It can start with any byte, so it is never guessed. */
  AVRO_BARE,
  /** {@code 00}, the schema's id in a registry, the Avro body. */
  CONFLUENT
}
