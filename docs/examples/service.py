"""A service that asks Coverstream for intervals, in Avro through a schema registry.

Copy the class Coverstream. docs/clients.md explains it, and how to run this file.
"""

import io
import logging
import math
import os
import struct
import sys
import threading
from concurrent import futures
from pathlib import Path
from typing import NamedTuple

import avro.io
import avro.schema
from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import Schema, SchemaRegistryClient

SCHEMAS = Path(__file__).resolve().parents[2] / "avro"
FRAME = struct.Struct(">bI")  # A zero and the schema's id.
log = logging.getLogger("coverstream")


class Interval(NamedTuple):
    kind: str
    lower: float
    upper: float
    echo: list  # Keep it with the request until the label is known.


class Coverstream:
    """One for the whole service: any number of threads may share it."""

    def __init__(self, kafka, registry, prefix, partition, level=0.9):
        self._prefix, self._partition, self._level = prefix, partition, level
        self._registry = SchemaRegistryClient(registry)
        self._writers = {
            "groups": self._register("groups", "GroupEvent"),
            "scores": self._register("scores", "ScoreEvent"),
        }
        self._readers = {}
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

    def _register(self, topic, record):
        text = (SCHEMAS / f"{record}.avsc").read_text(encoding="utf-8")
        subject = f"{self._prefix}.{topic}-value"
        schema_id = self._registry.register_schema(subject, Schema(text, "AVRO"))
        return FRAME.pack(0, schema_id), avro.io.DatumWriter(avro.schema.parse(text))

    def _send(self, topic, event):
        def delivered(error, _):
            if error:
                log.error("%s was not sent to %s: %s", event["id"], topic, error)

        frame, writer = self._writers[topic]
        value = io.BytesIO()
        value.write(frame)
        writer.write(event, avro.io.BinaryEncoder(value))
        self._producer.produce(
            f"{self._prefix}.{topic}", value.getvalue(), event["id"], on_delivery=delivered)

    def _decode(self, value):
        _, schema_id = FRAME.unpack_from(value)
        if schema_id not in self._readers:
            text = self._registry.get_schema(schema_id).schema_str
            self._readers[schema_id] = avro.io.DatumReader(avro.schema.parse(text))
        return self._readers[schema_id].read(avro.io.BinaryDecoder(io.BytesIO(value[FRAME.size:])))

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
                prediction = self._decode(message.value())
                # Nobody waits for an answer that is late, repeated or another instance's.
                reply = self._waiting.pop((prediction["tenant"], prediction["id"]), None)
                if reply:
                    reply.set_result(prediction["answers"])
            except Exception:
                log.exception("An answer could not be read")


def main(bootstrap, registry_url, prefix, partition):
    registry = {"url": registry_url}
    if "REGISTRY_USER_INFO" in os.environ:
        registry["basic.auth.user.info"] = os.environ["REGISTRY_USER_INFO"]
    coverstream = Coverstream({"bootstrap.servers": bootstrap}, registry, prefix, int(partition))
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
    main(*sys.argv[1:])
