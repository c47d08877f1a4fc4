package io.coverstream.feeds;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import io.debezium.engine.format.Json;
import java.io.IOException;
import java.io.StringReader;
import java.util.Properties;

/**
 * Runs embedded Debezium connectors, in a JVM that has only their jars, and prints each record as a
 * line of JSON.
 */
final class Debezium {
  private Debezium() {}

  /** Each argument is the properties of one connector. */
  public static void main(String[] connectors) throws IOException {
    for (String connector : connectors) {
      Properties properties = new Properties();
      properties.load(new StringReader(connector));
      new Thread(
              DebeziumEngine.create(Json.class, Json.class, Json.class)
                  .using(properties)
                  .using(
                      (_success, message, fault) -> {
                        new IllegalStateException(message, fault).printStackTrace();
                        Runtime.getRuntime().halt(1);
                      })
                  .notifying(Debezium::print)
                  .build())
          .start();
    }
  }

  private static void print(ChangeEvent<String, String> event) {
    ObjectNode record = JsonNodeFactory.instance.objectNode();
    record.put("topic", event.destination()).put("key", event.key()).put("value", event.value());
    ObjectNode headers = record.putObject("headers");
    event.<String>headers().forEach(header -> headers.put(header.getKey(), header.getValue()));
    System.out.println(record);
  }
}
