"""Feeds the job's topics with made-up delivery times, until it is stopped.

Usage: feeder.py bootstrap.servers=HOST:PORT [another librdkafka property=value ...]
"""

import heapq
import json
import math
import random
import sys
import time
import uuid

from confluent_kafka import Producer

GROUPS, SCORES = "coverstream.groups", "coverstream.scores"
REQUESTS_PER_SECOND = 50
# The forecast's error by city, in minutes: one interval for all would fail the last.
SPREADS = {"oslo": 1.0, "lima": 2.0, "pune": 5.0}


def await_topics(producer: Producer) -> None:
    while not {GROUPS, SCORES} <= producer.list_topics(timeout=60).topics.keys():
        print("Waiting for the job to create its topics")
        time.sleep(2)


def report(error: object, _message: object) -> None:
    if error:
        print(f"An event was not delivered: {error}", file=sys.stderr)


def feed(producer: Producer) -> None:
    def send(topic: str, request_id: str, **fields: object) -> None:
        event = {"tenant": "acme", "model": "eta", "id": request_id, **fields}
        producer.produce(topic, json.dumps(event), key=request_id, on_delivery=report)

    labels: list[tuple[float, str, float]] = []
    while True:
        now = time.time()
        request_id = uuid.uuid4().hex
        city, vehicle = random.choice(list(SPREADS)), random.choice(["bike", "van"])
        forecast = random.uniform(20, 60)
        send(GROUPS, request_id, groups=[f"city={city}", f"vehicle={vehicle}"], forecast=forecast)
        # Errors swell and shrink every half hour, and one label in twenty never comes.
        drift = 1.5 + math.sin(2 * math.pi * now / 1800)
        if random.random() < 0.95:
            label = random.gauss(forecast, SPREADS[city] * drift)
            heapq.heappush(labels, (now + random.expovariate(1 / 5), request_id, label))
        while labels and labels[0][0] <= now:
            _, labelled_id, label = heapq.heappop(labels)
            send(SCORES, labelled_id, label=label)
        producer.poll(0)
        time.sleep(1 / REQUESTS_PER_SECOND)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not all("=" in argument for argument in sys.argv[1:]):
        sys.exit(__doc__)
    client = Producer(dict(argument.split("=", 1) for argument in sys.argv[1:]))
    await_topics(client)
    feed(client)
