"""Collects Prometheus metrics. Those of jobs come from the store, so every API process reports the same."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from prometheus_client import Histogram
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.methods import METHODS
from worker.store.record import Census, Ending

RESPONSE_S = Histogram(
    "thrustarc_http_response_seconds", "Time until a response begins.", ["method", "route", "status"]
)


@dataclass
class Snapshot(Collector):
    census: Census | None
    open_streams: int

    def collect(self) -> Iterator[Metric]:
        census = self.census
        yield GaugeMetricFamily("thrustarc_event_streams", "Open event streams of this process.", self.open_streams)
        yield GaugeMetricFamily("thrustarc_store_up", "Whether the store answers.", census is not None)
        if census is None:
            return
        yield GaugeMetricFamily("thrustarc_workers", "Living workers.", len(census.workers))
        yield GaugeMetricFamily("thrustarc_jobs_queued", "Jobs that wait for a worker.", census.queued)
        yield GaugeMetricFamily("thrustarc_jobs_running", "Jobs being solved.", census.running)
        yield GaugeMetricFamily("thrustarc_jobs_kept", "Finished jobs in the store.", census.ended)
        yield CounterMetricFamily("thrustarc_jobs_submitted", "Jobs accepted.", census.counts.get("submitted", 0))
        yield CounterMetricFamily("thrustarc_attempts_lost", "Attempts that died.", census.counts.get("lost", 0))
        finished = CounterMetricFamily("thrustarc_jobs_finished", "Jobs that ended.", labels=["status"])
        for status in get_args(Ending):
            finished.add_metric([status], census.counts.get(status, 0))
        yield finished


class TimeResponses:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began_s = time.perf_counter()

        async def send_and_time(message: Message) -> None:
            if message["type"] == "http.response.start":
                # Labels come from fixed sets, or a caller could make series without end.
                method = scope["method"] if scope["method"] in METHODS else "other"
                route = getattr(scope.get("route"), "path", "other")
                RESPONSE_S.labels(method, route, message["status"]).observe(time.perf_counter() - began_s)
            await send(message)

        await self._app(scope, receive, send_and_time)
