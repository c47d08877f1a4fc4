package io.coverstream.serve;

import io.coverstream.config.SettingsText;
import java.net.InetAddress;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** A server for each test, in front of a scripted replica. */
abstract class ServerFixture {
  static final String REQUEST = "{'tenant':'shop','id':'1','groups':['city=oslo'],'forecast':30}";
  static final String LABEL = "{'tenant':'shop','id':'1','label':34}";
  static final String TOKEN = "a-token-of-some-length";

  final ScriptedBackend backend = new ScriptedBackend();
  ReplicaServer server;

  HttpCaller start(String... settings) {
    return start(null, HttpLimits.DEFAULT, settings);
  }

  HttpCaller start(String token, HttpLimits limits, String... settings) {
    server =
        ReplicaServer.start(
            backend,
            SettingsText.load(null, List.of(settings)),
            new ServerOptions(InetAddress.getLoopbackAddress(), 0, token, limits));
    return new HttpCaller(server.address());
  }

  @AfterEach
  void stop() {
    if (server != null) {
      server.close();
    }
  }
}
