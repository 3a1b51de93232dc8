"""The Celery queue. A message names no job: it wakes one worker, which claims the oldest job or a trade's point.

So a message that is sent twice does no harm, and the reconciler replaces one that is lost.
"""

from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError
from kombu.transport import redis as redis_transport
from redis.backoff import NoBackoff
from redis.retry import Retry

from worker.store.connection import connection_options
from worker.store.errors import REPLICA_ERRORS, StoreError, store_errors

# Stored messages depend on these two names.
WAKEUP_LIST = "thrustarc:wakeups"
TASK_NAME = "thrustarc.solve_next_job"


class StoreChannel(redis_transport.Channel):
    """Connects as the service's other clients do. Kombu itself passes on only some options, and not `protocol`."""

    # Under the service's prefix, so that one ACL rule covers every key.
    keyprefix_queue = "thrustarc:binding:%s"
    keyprefix_binding_permanent = "thrustarc:permanent-binding:%s"

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        return super()._connparams(asynchronous) | self.connection.client.transport_options["connection_options"]


class StoreTransport(redis_transport.Transport):
    Channel = StoreChannel


def create_celery(url: str) -> Celery:
    options = connection_options(url)
    uses_tls = options.pop("ssl")
    # Celery shows this in its messages, and would misread the rest of the URL.
    address = "redis://" + urlsplit(url).netloc.rpartition("@")[2]
    celery = Celery("thrustarc")
    celery.conf.update(
        # Unlike broker_url, these two are not overridden by a stray CELERY_BROKER_URL.
        broker_read_url=address,
        broker_write_url=address,
        broker_transport="worker.jobs.wakeups:StoreTransport",
        broker_use_ssl=uses_tls and {"ssl_cert_reqs": options["ssl_cert_reqs"]},
        broker_connection_timeout=options["socket_connect_timeout"],
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            "connection_options": options | {"retry": Retry(NoBackoff(), 1, REPLICA_ERRORS)},
            # Redelivery is the reconciler's task, and its bookkeeping would fail on a full store.
            "ack_emulation": False,
            "priority_steps": [0],
            "max_retries": 0,
        },
        task_default_queue=WAKEUP_LIST,
        task_ignore_result=True,
        task_publish_retry=False,
        task_serializer="json",
        accept_content=["json"],
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return celery


def wake_worker(celery: Celery) -> None:
    """Send one message, or raise StoreError."""
    with store_errors():
        try:
            celery.send_task(TASK_NAME, ignore_result=True)
        except KombuError as error:
            cause = error.__cause__
            raise cause if isinstance(cause, redis.RedisError) else redis.ConnectionError(str(error)) from None


def wake_workers_if_possible(celery: Celery, count: int) -> None:
    """Send this many messages, and leave any that cannot be sent to the reconciler."""
    with suppress(StoreError):
        for _ in range(count):
            wake_worker(celery)
