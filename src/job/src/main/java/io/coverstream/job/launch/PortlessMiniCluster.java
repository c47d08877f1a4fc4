package io.coverstream.job.launch;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.configuration.BlobServerOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.runtime.dispatcher.DispatcherGateway;
import org.apache.flink.runtime.dispatcher.DispatcherRestEndpoint;
import org.apache.flink.runtime.dispatcher.SessionDispatcherFactory;
import org.apache.flink.runtime.dispatcher.runner.DefaultDispatcherRunnerFactory;
import org.apache.flink.runtime.entrypoint.component.DefaultDispatcherResourceManagerComponentFactory;
import org.apache.flink.runtime.entrypoint.component.DispatcherResourceManagerComponentFactory;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.runtime.resourcemanager.StandaloneResourceManagerFactory;
import org.apache.flink.runtime.rest.RestEndpointFactory;
import org.apache.flink.runtime.rest.handler.RestHandlerConfiguration;
import org.apache.flink.runtime.rest.handler.RestHandlerSpecification;
import org.apache.flink.shaded.netty4.io.netty.channel.ChannelInboundHandler;

/**
 * A mini cluster that listens on no port. Flink's REST API and blob server have no authentication,
 * so any program on the machine, or any page in its browser, could use them.
 *
 * <p>Flink cannot start without binding both, so each is closed before the first job is submitted,
 * and the REST API never has a handler. With one TaskManager, all else is passed in memory.
 */
final class PortlessMiniCluster extends MiniCluster {
  PortlessMiniCluster(Configuration configuration) {
    super(
        new MiniClusterConfiguration.Builder()
            // However large a task's description is, it must not go through the blob server.
            .setConfiguration(
                new Configuration(configuration)
                    .set(BlobServerOptions.OFFLOAD_MINSIZE, Integer.MAX_VALUE))
            .setNumTaskManagers(1)
            .setNumSlotsPerTaskManager(configuration.get(TaskManagerOptions.NUM_TASK_SLOTS))
            .build());
  }

  @Override
  protected DispatcherResourceManagerComponentFactory
      createDispatcherResourceManagerComponentFactory() {
    RestEndpointFactory<DispatcherGateway> closedEndpoint =
        (configuration, dispatcher, resources, blobs, executor, metrics, election, errors) -> {
          blobs.close();
          var handlers = RestHandlerConfiguration.fromConfiguration(configuration);
          return new DispatcherRestEndpoint(
              dispatcher,
              configuration,
              handlers,
              resources,
              blobs,
              executor,
              metrics,
              election,
              RestEndpointFactory.createExecutionGraphCache(handlers),
              errors) {
            @Override
            protected List<Tuple2<RestHandlerSpecification, ChannelInboundHandler>>
                initializeHandlers(CompletableFuture<String> address) {
              return new ArrayList<>();
            }

            @Override
            @SuppressWarnings("FutureReturnValueIgnored") // The cluster's own close awaits it.
            public void startInternal() {
              closeAsync();
            }
          };
        };
    return new DefaultDispatcherResourceManagerComponentFactory(
        DefaultDispatcherRunnerFactory.createSessionRunner(SessionDispatcherFactory.INSTANCE),
        StandaloneResourceManagerFactory.getInstance(),
        closedEndpoint);
  }
}
