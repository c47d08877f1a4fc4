package io.coverstream.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FreePortsTest {
  @Test
  void noPortIsNamedTwiceThoughNoneIsBoundYet() throws IOException {
    List<Integer> ports = new ArrayList<>(List.of(FreePorts.choose(0)));
    for (int i = 0; i < 1000; i++) {
      ports.add(FreePorts.otherThan(ports.get(0) + 1));
    }
    assertThat(ports).doesNotHaveDuplicates().doesNotContain(ports.get(0) + 1);
  }

  @Test
  void wantedPortThatIsTakenIsRefused() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThatIOException().isThrownBy(() -> FreePorts.choose(taken.getLocalPort()));
    }
  }
}
