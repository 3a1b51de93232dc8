"""The Celery queue. A message names no job: it wakes one worker, which claims the oldest.

So a message that is doubled does no harm, and one that is lost is made good by the reconciler.
"""

import redis
from celery import Celery
from kombu.exceptions import KombuError

from worker.store import SOCKET_OPTIONS, TIMEOUT_S, store_errors

WAKEUP_LIST = "thrustarc:wakeups"
TASK_NAME = "thrustarc.solve_next_job"


def create_celery(url: str) -> Celery:
    celery = Celery("thrustarc")
    celery.conf.update(
        # Unlike broker_url, these two are not overridden by a stray CELERY_BROKER_URL.
        broker_read_url=url,
        broker_write_url=url,
        broker_connection_timeout=TIMEOUT_S,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            **SOCKET_OPTIONS,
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
