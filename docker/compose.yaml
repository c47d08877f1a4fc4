# A stack to try Coverstream with, on one machine. See docs/deploy.md.
name: coverstream

x-flink: &flink
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      JOB_JAR: ${JOB_JAR:-target/coverstream-job.jar}
  restart: unless-stopped
  depends_on:
    kafka:
      condition: service_healthy

services:
  kafka:
    image: apache/kafka:4.2.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:9092:9092
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: STACK
      KAFKA_LISTENERS: HOST://:9092,CONTROLLER://localhost:9093,STACK://:19092
      KAFKA_ADVERTISED_LISTENERS: HOST://localhost:9092,STACK://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,CONTROLLER:PLAINTEXT,STACK:PLAINTEXT
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - topics:/var/lib/kafka/data
    healthcheck:
      test: /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:19092 --list
      interval: 10s
      timeout: 20s
      retries: 12

  # Application mode: each start runs the job, which resumes from its newest checkpoint.
  jobmanager:
    <<: *flink
    # --bootstrap goes first, or Flink takes --config for its own --configDir.
    command:
      - standalone-job
      - --job-classname
      - io.coverstream.flink.CoverstreamJob
      - --bootstrap
      - kafka:19092
      - --config
      - /etc/coverstream.properties
    # Flink's REST port is not published: it has no authentication, and one POST stops the job.
    environment:
      FLINK_PROPERTIES: |
        jobmanager.rpc.address: jobmanager
        jobmanager.bind-host: 0.0.0.0
        rest.address: jobmanager
        rest.bind-address: 0.0.0.0
    volumes:
      - state:/var/lib/coverstream
      - ./coverstream.properties:/etc/coverstream.properties:ro

  taskmanager:
    <<: *flink
    command: taskmanager
    environment:
      FLINK_PROPERTIES: |
        jobmanager.rpc.address: jobmanager
        taskmanager.host: taskmanager
        taskmanager.bind-host: 0.0.0.0
    volumes:
      - state:/var/lib/coverstream

  serve:
    build:
      context: ..
      dockerfile: docker/serve/Dockerfile
      args:
        BUILT: ${BUILT:-target}
    command: [serve, --bootstrap, "kafka:19092", --config, /etc/coverstream.properties, --host, 0.0.0.0, --port, "8080"]
    restart: unless-stopped
    # Time to finish its calls and to flush.
    stop_grace_period: 30s
    depends_on:
      kafka:
        condition: service_healthy
    ports:
      - 127.0.0.1:8080:8080
    environment:
      COVERSTREAM_TOKEN: ${COVERSTREAM_TOKEN:?the stack needs a token of your own; run export COVERSTREAM_TOKEN=$$(openssl rand -hex 24)}
    volumes:
      - ./coverstream.properties:/etc/coverstream.properties:ro
      - unsent:/var/lib/coverstream

  feeder:
    build: feeder
    command: bootstrap.servers=kafka:19092
    restart: unless-stopped
    depends_on:
      - jobmanager

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
    secrets:
      - token

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:3000:3000
    environment:
      # Anyone on this machine may look, and there is no account that could change anything.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/coverstream.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/coverstream.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/coverstream.json:ro

secrets:
  token:
    environment: COVERSTREAM_TOKEN

volumes:
  topics:
  state:
  unsent:
