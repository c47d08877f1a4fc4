"""A service that asks Coverstream for intervals, in JSON or in Avro through a schema registry.

Copy the class Coverstream, and the format that your job uses. docs/clients.md explains it, and how to run this file.
"""

import io
import json
import logging
import math
import os
import struct
import sys
import threading
from concurrent import futures
from pathlib import Path
from typing import NamedTuple

from confluent_kafka import Consumer, Producer, TopicPartition

log = logging.getLogger("coverstream")


class Interval(NamedTuple):
    kind: str
    lower: float
    upper: float
    echo: list  # Keep it with the request until the label is known.


class Json:
    """The job's default format."""

    def encode(self, topic, event):
        return json.dumps(event).encode()

    def decode(self, value):
        return json.loads(value)


class RegistryAvro:
    """For a job with format=confluent. Only this class needs the Avro and registry packages."""

    FRAME = struct.Struct(">bI")  # A zero and the schema's id.

    def __init__(self, registry, prefix):
        import avro.io
        import avro.schema
        from confluent_kafka.schema_registry import Schema, SchemaRegistryClient

        self._avro, self._registry = avro, SchemaRegistryClient(registry)
        self._writers, self._readers = {}, {}
        schemas = Path(__file__).resolve().parents[2] / "avro"
        for topic, record in ("groups", "GroupEvent"), ("scores", "ScoreEvent"):
            text = (schemas / f"{record}.avsc").read_text(encoding="utf-8")
            schema_id = self._registry.register_schema(f"{prefix}.{topic}-value", Schema(text, "AVRO"))
            self._writers[topic] = schema_id, avro.io.DatumWriter(avro.schema.parse(text))

    def encode(self, topic, event):
        schema_id, writer = self._writers[topic]
        value = io.BytesIO()
        value.write(self.FRAME.pack(0, schema_id))
        writer.write(event, self._avro.io.BinaryEncoder(value))
        return value.getvalue()

    def decode(self, value):
        _, schema_id = self.FRAME.unpack_from(value)
        if schema_id not in self._readers:
            text = self._registry.get_schema(schema_id).schema_str
            self._readers[schema_id] = self._avro.io.DatumReader(self._avro.schema.parse(text))
        body = io.BytesIO(value[self.FRAME.size:])
        return self._readers[schema_id].read(self._avro.io.BinaryDecoder(body))


class Coverstream:
    """One for the whole service: any number of threads may share it."""

    def __init__(self, kafka, codec, prefix, partition, level=0.9):
        self._prefix, self._partition, self._level = prefix, partition, level
        self._codec = codec
        self._waiting = {}
        self._producer = Producer({**kafka, "enable.idempotence": True, "linger.ms": 0})
        self._consumer = Consumer({
            **kafka,
            "group.id": f"{prefix}-service",  # The client insists on one. It is never joined.
            "enable.auto.commit": False,
            "isolation.level": "read_uncommitted",  # Else answers wait for a checkpoint.
        })
        # OFFSET_END would be looked up later, when the first answer may have gone by.
        own = TopicPartition(f"{prefix}.predictions", partition)
        _, own.offset = self._consumer.get_watermark_offsets(own, timeout=30)
        self._consumer.assign([own])
        self._closing = threading.Event()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def ask(self, tenant, id, groups, forecast, timeout, fallback):
        """The interval for a forecast, or forecast ± fallback if none comes in timeout seconds."""
        self._waiting[tenant, id] = reply = futures.Future()
        try:
            self._send("groups", {
                "tenant": tenant,
                "id": id,
                "groups": {name: 1.0 for name in groups},
                "forecast": forecast,
                "reply_partition": self._partition,
            })
            answers = reply.result(timeout)
        except (futures.TimeoutError, BufferError):
            return Interval("TIMEOUT", forecast - fallback, forecast + fallback, [])
        finally:
            self._waiting.pop((tenant, id), None)

        answer = next((a for a in answers if a["level"] == self._level), {"kind": "NO_LEVEL"})
        if answer["kind"] in ("INTERVAL", "UNBOUNDED"):
            lower = -math.inf if answer["lower"] is None else answer["lower"]
            upper = math.inf if answer["upper"] is None else answer["upper"]
        elif answer["kind"] == "EMPTY":  # The narrowest that can be shown.
            lower = upper = forecast
        else:  # WARM_UP, or a kind that is newer than this code.
            lower, upper = forecast - fallback, forecast + fallback
        return Interval(answer["kind"], lower, upper, answers)

    def report(self, tenant, id, label, echo):
        """Reports the truth. Call it after a fallback too: labels are what ends the warm-up."""
        self._send("scores", {"tenant": tenant, "id": id, "label": label, "echo": echo})

    def close(self):
        self._closing.set()
        self._listener.join()
        self._consumer.close()
        if unsent := self._producer.flush(30):
            log.error("%d events were not sent", unsent)

    def _send(self, topic, event):
        def delivered(error, _):
            if error:
                log.error("%s was not sent to %s: %s", event["id"], topic, error)

        value = self._codec.encode(topic, event)
        self._producer.produce(f"{self._prefix}.{topic}", value, event["id"], on_delivery=delivered)

    def _listen(self):
        while not self._closing.is_set():
            try:
                self._producer.poll(0)
                message = self._consumer.poll(0.1)
                if message is None:
                    continue
                if message.error():
                    log.warning("%s", message.error())
                    continue
                prediction = self._codec.decode(message.value())
                # Nobody waits for an answer that is late, repeated or another instance's.
                reply = self._waiting.pop((prediction["tenant"], prediction["id"]), None)
                if reply:
                    reply.set_result(prediction["answers"])
            except Exception:
                log.exception("An answer could not be read")


def connect(bootstrap, prefix="coverstream", partition="0", registry_url=None):
    codec = Json()
    if registry_url:
        registry = {"url": registry_url}
        if "REGISTRY_USER_INFO" in os.environ:
            registry["basic.auth.user.info"] = os.environ["REGISTRY_USER_INFO"]
        codec = RegistryAvro(registry, prefix)
    return Coverstream({"bootstrap.servers": bootstrap}, codec, prefix, int(partition))


def main(arguments):
    match arguments:
        case [bootstrap, registry_url, prefix, partition]:
            coverstream = connect(bootstrap, prefix, partition, registry_url)
        case [_, *rest] if len(rest) < 3:
            coverstream = connect(*arguments)
        case _:
            sys.exit("Usage: service.py BOOTSTRAP [[REGISTRY_URL] PREFIX PARTITION]")
    echoes = {}
    try:
        for line in sys.stdin:
            match line.split():
                case ["ask", tenant, id, forecast, millis, *groups]:
                    kind, lower, upper, echoes[tenant, id] = coverstream.ask(
                        tenant, id, groups, float(forecast), int(millis) / 1000, fallback=5)
                    print(id, kind, lower, upper, flush=True)
                case ["label", tenant, id, label]:
                    coverstream.report(tenant, id, float(label), echoes.pop((tenant, id), []))
                case _:
                    log.error("Write: ask TENANT ID FORECAST MILLIS GROUP... | label TENANT ID LABEL")
    finally:
        coverstream.close()


if __name__ == "__main__":
    main(sys.argv[1:])
