# Build from the folder above this one: docker build -f docker/Dockerfile -t coverstream:1.0.0 .
FROM flink:2.2.1-java17

# In the release archive the jar is at the top: --build-arg JOB_JAR=coverstream-job.jar
ARG JOB_JAR=target/coverstream-job.jar

USER root
# A new volume takes its owner from this folder.
RUN install -d -o flink -g flink /var/lib/coverstream
COPY --chown=flink:flink flink-conf/config.yaml /opt/flink/conf/config.yaml
COPY --chown=flink:flink ${JOB_JAR} /opt/flink/usrlib/coverstream-job.jar
USER flink
