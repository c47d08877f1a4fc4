# For the Flink Kubernetes operator. Replace the image, the bucket and Kafka's address, and create
# the Secret. See docs/deploy.md.
apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: coverstream
spec:
  image: coverstream:1.0.0
  flinkVersion: v2_2
  serviceAccount: flink
  # The operator mounts these over the image's config.yaml.
  flinkConfiguration:
    taskmanager.numberOfTaskSlots: "2"
    web.submit.enable: "false"
    web.access-control-allow-origin: http://127.0.0.1:8081
    state.backend.type: rocksdb
    execution.checkpointing.dir: s3://my-bucket/coverstream/checkpoints
    execution.checkpointing.savepoint-dir: s3://my-bucket/coverstream/savepoints
    execution.checkpointing.interval: 5 s
    execution.checkpointing.timeout: 3 min
    execution.checkpointing.externalized-checkpoint-retention: RETAIN_ON_CANCELLATION
    high-availability.type: kubernetes
    high-availability.storageDir: s3://my-bucket/coverstream/ha
    restart-strategy.type: exponential-delay
    restart-strategy.exponential-delay.max-backoff: 30 s
    metrics.reporter.prometheus.factory.class: org.apache.flink.metrics.prometheus.PrometheusReporterFactory
    metrics.reporter.prometheus.port: "9249"
    metrics.reporter.prometheus.scope.variables.excludes: task_attempt_id;task_attempt_num
  jobManager:
    resource:
      cpu: 1
      memory: 1200m
  taskManager:
    resource:
      cpu: 2
      memory: 4g
  podTemplate:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9249"
    spec:
      containers:
        - name: flink-main-container
          ports:
            - name: metrics
              containerPort: 9249
          env:
            # Links the image's S3 file system into plugins/. The version is the image's.
            - name: ENABLE_BUILT_IN_PLUGINS
              value: flink-s3-fs-presto-2.2.1.jar
            - name: KAFKA_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: coverstream-kafka
                  key: password
          volumeMounts:
            - name: settings
              mountPath: /etc/coverstream
      volumes:
        - name: settings
          configMap:
            name: coverstream-settings
  job:
    jarURI: local:///opt/flink/usrlib/coverstream-job.jar
    entryClass: io.coverstream.flink.CoverstreamJob
    parallelism: 2
    # Never stateless: the operator would then hand no state to the new job.
    upgradeMode: savepoint
    args:
      - --bootstrap
      - kafka:9093
      - --config
      - /etc/coverstream/coverstream.properties
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: coverstream-settings
data:
  coverstream.properties: |
    levels=0.9
    kafka.security.protocol=SASL_SSL
    kafka.sasl.mechanism=SCRAM-SHA-512
    kafka.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required username="coverstream" password="${env:KAFKA_PASSWORD}";
