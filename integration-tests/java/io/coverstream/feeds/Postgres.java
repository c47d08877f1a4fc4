package io.coverstream.feeds;

import io.coverstream.testing.Await;
import io.coverstream.testing.ChildProcess;
import io.coverstream.testing.Installed;
import io.coverstream.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.file.PathUtils;

/** A new PostgreSQL server on loopback, with logical decoding. */
final class Postgres implements AutoCloseable {
  private final Path programs = Installed.postgres();
  private final int port = Ports.free();
  private final Path logs;
  private final Path data;
  private final ChildProcess server;

  Postgres(Path logs) throws IOException {
    this.logs = logs;
    data = Files.createTempDirectory("coverstream-postgres");
    // It refuses to run as root.
    List<String> user = List.of();
    if (Files.getOwner(data).getName().equals("root")) {
      Files.setOwner(
          data,
          data.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("postgres"));
      user = List.of("setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups");
    }
    ChildProcess.command(
            user,
            programs.resolve("initdb"),
            "--no-sync",
            "--auth=trust",
            "--no-locale",
            "-Eutf8",
            "-Upostgres",
            data)
        .directory(data)
        .start(logs, "initdb")
        .succeed();
    server =
        ChildProcess.command(
                user, programs.resolve("postgres"), "-F", "-D", data, "-h", "127.0.0.1", "-p", port)
            .with("--wal_level=logical", "--unix_socket_directories=")
            .directory(data)
            .start(logs, "postgres");
    Await.await("PostgreSQL")
        .until(() -> server.standardError().contains("ready to accept connections"));
  }

  int port() {
    return port;
  }

  /** Runs each statement in a transaction of its own. */
  void run(String statements) throws IOException {
    ChildProcess psql =
        ChildProcess.command(
                programs.resolve("psql"),
                "-X",
                "-h",
                "127.0.0.1",
                "-p",
                port,
                "-Upostgres",
                "-vON_ERROR_STOP=1")
            .start(logs, "psql");
    psql.tell(statements);
    psql.succeed();
  }

  @Override
  public void close() throws IOException {
    server.stop();
    PathUtils.deleteDirectory(data);
  }
}
