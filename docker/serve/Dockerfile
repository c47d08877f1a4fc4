# Build from the project's top folder: docker build -f docker/serve/Dockerfile -t coverstream-serve .
FROM eclipse-temurin:17-jre

# In the release archive the libraries are at the top: --build-arg BUILT=.
ARG BUILT=target

COPY ${BUILT}/lib/*.jar /opt/coverstream/lib/
USER nobody
ENTRYPOINT ["java", "-Xmx1g", "-Dlog4j2.configurationFile=classpath:io/coverstream/cli/log4j2.properties", "-cp", "/opt/coverstream/lib/*", "io.coverstream.cli.Main"]
