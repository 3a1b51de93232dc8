"""Finds the settings of the store that can lose or delay a job, as far as the store lets its user look."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from redis import Redis, ResponseError
from redis.exceptions import NoPermissionError


def loss_hazards(redis: Redis) -> Iterator[str]:
    try:
        info: dict[str, Any] = redis.info("memory") | redis.info("persistence")
    except ResponseError:
        yield "The store refuses INFO, so its eviction and persistence cannot be checked. Give its user +info."
        return
    # A volatile policy evicts only keys that expire, and no job does.
    if (policy := info.get("maxmemory_policy", "")).startswith("allkeys"):
        yield f"Under {policy} the store deletes jobs when it is full. Set maxmemory-policy to noeviction."
    if info.get("aof_enabled") == 0:
        yield "A restart of the store loses every job since its last snapshot. Set appendonly to yes."
        return
    with suppress(ResponseError):  # Hosted stores withhold CONFIG, as does the ACL line in the docs.
        if (sync := redis.config_get("appendfsync").get("appendfsync", "always")) != "always":
            yield f"Under appendfsync {sync} a power cut loses the store's latest jobs. Set appendfsync to always."


def channel_hazards(redis: Redis) -> Iterator[str]:
    try:
        redis.publish("thrustarc:changed:probe", "")
    except NoPermissionError:
        yield "The store's user may not publish, so events come once a second. Give it &thrustarc:* and +@pubsub."
