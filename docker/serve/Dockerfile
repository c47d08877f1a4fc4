# Build from the project's top folder: docker build -f docker/serve/Dockerfile -t coverstream-serve .
FROM eclipse-temurin:17-jre

# In the release archive the libraries are at the top: --build-arg BUILT=.
ARG BUILT=target

COPY ${BUILT}/lib/*.jar /opt/coverstream/lib/

# Events that Kafka has not taken wait here for the next start, so give it a volume that outlasts the container.
RUN install -d -o nobody /var/lib/coverstream
VOLUME /var/lib/coverstream

USER nobody
ENTRYPOINT ["java", "-Xmx1g", "-Duser.home=/var/lib/coverstream", "-Dlog4j2.configurationFile=classpath:io/coverstream/cli/log4j2.properties", "-cp", "/opt/coverstream/lib/*", "io.coverstream.cli.Main"]
