# A Flink 2.2 configuration for Coverstream. As it stands it suits one machine; docs/deploy.md says
# what to change for several. The job's own settings go to `flink run`, not here.

# Flink needs these on Java 17, and its start scripts take them from here.
env.java.opts.all: >-
  --add-exports=java.base/sun.net.util=ALL-UNNAMED
  --add-exports=java.rmi/sun.rmi.registry=ALL-UNNAMED
  --add-exports=java.security.jgss/sun.security.krb5=ALL-UNNAMED
  --add-opens=java.base/java.io=ALL-UNNAMED
  --add-opens=java.base/java.lang=ALL-UNNAMED
  --add-opens=java.base/java.lang.reflect=ALL-UNNAMED
  --add-opens=java.base/java.net=ALL-UNNAMED
  --add-opens=java.base/java.nio=ALL-UNNAMED
  --add-opens=java.base/java.text=ALL-UNNAMED
  --add-opens=java.base/java.time=ALL-UNNAMED
  --add-opens=java.base/java.util=ALL-UNNAMED
  --add-opens=java.base/java.util.concurrent=ALL-UNNAMED
  --add-opens=java.base/java.util.concurrent.atomic=ALL-UNNAMED
  --add-opens=java.base/java.util.concurrent.locks=ALL-UNNAMED
  --add-opens=java.base/sun.nio.ch=ALL-UNNAMED

# The REST API has no authentication, and `flink run` submits any job through it. Open it only to
# those who may. The web UI takes no jars, and no other site's page may read the API's answers.
web.submit.enable: false
web.access-control-allow-origin: http://127.0.0.1:8081
rest.address: 127.0.0.1
rest.bind-address: 127.0.0.1
jobmanager.rpc.address: 127.0.0.1
jobmanager.bind-host: 127.0.0.1
taskmanager.host: 127.0.0.1
taskmanager.bind-host: 127.0.0.1

jobmanager.memory.process.size: 1200m
taskmanager.memory.process.size: 2g
taskmanager.numberOfTaskSlots: 2
taskmanager.load-balance.mode: SLOTS
parallelism.default: 2

# Waiting requests can outgrow the heap.
state.backend.type: rocksdb

# Every Flink process and the client must see the same folders. They hold all that was learned.
execution.checkpointing.dir: file:///var/lib/coverstream/checkpoints
execution.checkpointing.savepoint-dir: file:///var/lib/coverstream/savepoints
execution.checkpointing.externalized-checkpoint-retention: RETAIN_ON_CANCELLATION
execution.checkpointing.incremental: true
# Well under transaction.timeout, so that a stuck checkpoint fails before its output is aborted.
execution.checkpointing.timeout: 3 min

# An outage of Kafka or the registry must not end the job, so it restarts without limit.
restart-strategy.type: exponential-delay
restart-strategy.exponential-delay.initial-backoff: 1 s
restart-strategy.exponential-delay.max-backoff: 30 s

# Each process on a machine takes the first free port, on every interface.
metrics.reporter.prometheus.factory.class: org.apache.flink.metrics.prometheus.PrometheusReporterFactory
metrics.reporter.prometheus.port: 9249-9259
# These change at each restart, and would start new series each time.
metrics.reporter.prometheus.scope.variables.excludes: task_attempt_id;task_attempt_num
