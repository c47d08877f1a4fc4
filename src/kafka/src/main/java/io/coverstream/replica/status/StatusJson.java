package io.coverstream.replica.status;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;

/** A record as the commands and the server show it in JSON, with names in snake case. */
public final class StatusJson {
  private static final ObjectMapper JSON =
      new ObjectMapper().setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE);

  private StatusJson() {}

  public static JsonNode of(Record value) {
    return JSON.valueToTree(value);
  }
}
