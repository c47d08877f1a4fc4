package io.coverstream.testing;

import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.runtime.rpc.RpcSystem;
import org.apache.flink.runtime.rpc.RpcSystemLoader;
import org.apache.flink.runtime.rpc.pekko.PekkoRpcSystemLoader;

/**
 * Loads Flink's RPC library once for all the clusters in a test's JVM. Flink finds this class as a
 * service. Its own loader unpacks Pekko and loads the classes anew for each cluster, which is most
 * of the cost of a start. Only code is shared: each cluster still has its own actors.
 */
public final class SharedRpcSystemLoader implements RpcSystemLoader {
  private static RpcSystem loaded;

  /** Flink tries the lowest number first, and its own loader has 0. */
  @Override
  public int getLoadPriority() {
    return -1;
  }

  /** The shared system, behind a {@code close} that does nothing. */
  @Override
  public RpcSystem loadRpcSystem(Configuration configuration) {
    RpcSystem shared = loadOnce();
    return (RpcSystem)
        Proxy.newProxyInstance(
            RpcSystem.class.getClassLoader(),
            new Class<?>[] {RpcSystem.class},
            (proxy, method, arguments) -> {
              try {
                return method.getName().equals("close") ? null : method.invoke(shared, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  private static synchronized RpcSystem loadOnce() {
    if (loaded == null) {
      // Its jar is deleted at exit, but not closed: a shutdown hook may be stopping a cluster then.
      File folder =
          new File(System.getProperty("java.io.tmpdir"), "flink-rpc-" + UUID.randomUUID());
      loaded =
          new PekkoRpcSystemLoader()
              .loadRpcSystem(new Configuration().set(CoreOptions.TMP_DIRS, folder.getPath()));
      folder.deleteOnExit();
      Stream.of(folder.listFiles()).forEach(File::deleteOnExit);
    }
    return loaded;
  }
}
