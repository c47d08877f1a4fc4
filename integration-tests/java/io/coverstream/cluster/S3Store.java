package io.coverstream.cluster;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Checkpoints in SeaweedFS, through Flink's Presto S3 plugin and with entropy injection. Flink
 * reaches the server through a relay in this JVM, which can refuse or delay an upload.
 */
public final class S3Store implements CheckpointStore {
  private static final String LOOPBACK = "127.0.0.1";
  private static final String BUCKET = "coverstream";
  private static final String ACCESS_KEY = "flink";
  private static final String SECRET_KEY = "skua-51c07e2b9d";
  private static final String ENTROPY = "_entropy_";
  private static final String UPLOAD = "PUT /" + BUCKET + "/";
  private static final Pattern METADATA_UPLOAD = Pattern.compile(UPLOAD + "\\S+/_metadata ");

  private final Path plugin = Installed.s3Plugin();
  private final int serverPort = Ports.free();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final ChildProcess server;
  private final ServerSocket relay;
  private volatile boolean full;
  private volatile CountDownLatch hold = new CountDownLatch(0);
  private volatile boolean held;

  /** Returns once the bucket exists. */
  public S3Store(Path folder) throws IOException {
    Path identities =
        Files.writeString(
            Files.createDirectories(folder).resolve("identities.json"),
            """
            {"identities": [{"name": "flink", "actions": ["Admin", "Read", "Write", "List"],
              "credentials": [{"accessKey": "%s", "secretKey": "%s"}]}]}
            """
                .formatted(ACCESS_KEY, SECRET_KEY));
    JsonApi filer = new JsonApi(Ports.free());
    ChildProcess.Command command =
        ChildProcess.command(Installed.seaweedFs(), "-logtostderr", "server", "-s3")
            .with("-dir=" + Files.createDirectories(folder.resolve("data")))
            .with("-ip=" + LOOPBACK, "-ip.bind=" + LOOPBACK, "-master.telemetry=false")
            .with("-master.peers=none", "-master.volumeSizeLimitMB=256", "-volume.max=32")
            .with("-s3.config=" + identities, "-s3.port=" + serverPort, "-s3.port.iceberg=0")
            .with("-filer.port=" + filer.port())
            .with("-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock");
    Stream.of(
            "master.port",
            "master.port.grpc",
            "volume.port",
            "volume.port.grpc",
            "filer.port.grpc",
            "s3.port.grpc")
        .forEach(option -> command.with("-" + option + "=" + Ports.free()));
    server = command.directory(folder).start(folder, "seaweedfs");
    Await.await("SeaweedFS")
        .ignoreExceptionsInstanceOf(IOException.class)
        .failFast("SeaweedFS has exited; its log is in " + folder, () -> !server.isAlive())
        .untilAsserted(() -> connect().close());
    filer.post("/buckets/" + BUCKET + "/");
    relay = new ServerSocket(Ports.free(), 50, InetAddress.getLoopbackAddress());
    threads.execute(this::accept);
  }

  private Socket connect() throws IOException {
    return new Socket(InetAddress.getLoopbackAddress(), serverPort);
  }

  private void accept() {
    try {
      while (true) {
        Socket client = relay.accept();
        threads.execute(() -> forwardRequests(client));
      }
    } catch (IOException closed) {
      // The store has been closed.
    }
  }

  /** A client awaits each response before its next request, so a request starts a read. */
  private void forwardRequests(Socket client) {
    try (client;
        Socket upstream = connect()) {
      client.setTcpNoDelay(true);
      upstream.setTcpNoDelay(true);
      threads.execute(() -> forwardResponses(upstream, client));
      InputStream in = client.getInputStream();
      byte[] buffer = new byte[1 << 16];
      for (int length = in.read(buffer); length >= 0; length = in.read(buffer)) {
        String start = new String(buffer, 0, Math.min(length, 1024), ISO_8859_1);
        if (full && start.startsWith(UPLOAD)) {
          refuse(client);
          return;
        }
        if (hold.getCount() > 0 && METADATA_UPLOAD.matcher(start).lookingAt()) {
          held = true;
          hold.await();
        }
        upstream.getOutputStream().write(buffer, 0, length);
      }
    } catch (IOException hungUp) {
      // The other side sees its connection close.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void forwardResponses(Socket upstream, Socket client) {
    try (client) {
      upstream.getInputStream().transferTo(client.getOutputStream());
    } catch (IOException hungUp) {
      // The other side sees its connection close.
    }
  }

  private static void refuse(Socket client) throws IOException {
    String body = "<Error><Code>StorageFull</Code><Message>" + NO_SPACE + "</Message></Error>";
    String response =
        "HTTP/1.1 507 Insufficient Storage\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s"
            .formatted(body.length(), body);
    client.getOutputStream().write(response.getBytes(ISO_8859_1));
    // Closing with input unread would reset the connection, and lose the response.
    client.getInputStream().transferTo(OutputStream.nullOutputStream());
  }

  @Override
  public Map<String, String> configuration() {
    return Map.of(
        "execution.checkpointing.dir",
        "s3://" + BUCKET + "/checkpoints/" + ENTROPY,
        "s3.entropy.key",
        ENTROPY,
        "s3.endpoint",
        "http://" + LOOPBACK + ":" + relay.getLocalPort(),
        "s3.path.style.access",
        "true",
        "s3.access-key",
        ACCESS_KEY,
        "s3.secret-key",
        SECRET_KEY);
  }

  @Override
  public List<Path> plugins() {
    return List.of(plugin);
  }

  @Override
  public String recoveryFolder() {
    return "s3://" + BUCKET + "/recovery";
  }

  @Override
  public void fill() {
    full = true;
  }

  @Override
  public void holdNextCheckpoint() {
    held = false;
    hold = new CountDownLatch(1);
    Await.await("a checkpoint to be held").until(() -> held);
  }

  @Override
  public void repair() {
    full = false;
    hold.countDown();
  }

  @Override
  public void close() throws IOException {
    server.close();
    threads.shutdownNow();
    relay.close();
  }
}
