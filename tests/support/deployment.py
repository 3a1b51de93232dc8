"""The service as it is run across machines: a store of the operator's own, `thrustarc api` and `thrustarc worker`."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import redis

from tests.support.processes import CHECKOUT, THRUSTARC, Background, environment, is_running, wait_for
from tests.support.service import Client
from worker.store.embedded import free_port, valkey_program

USER, PASSWORD = "thrustarc", "password-of-this-test"
DEPLOYMENT_PAGE = (CHECKOUT / "docs" / "deployment.md").read_text()
DOCUMENTED_RIGHTS = re.search(r"^ACL SETUSER thrustarc on >PASSWORD (.+)", DEPLOYMENT_PAGE, re.MULTILINE)[1]


@contextmanager
def run_store(program: object, folder: Path, *configuration: str) -> Iterator[redis.Redis]:
    """A safe server on loopback with the documented user. Yields its administrator's connection."""
    lines = [
        "bind 127.0.0.1",
        "unixsocket admin.sock",
        "appendonly yes",
        "appendfsync always",
        f"user {USER} on >{PASSWORD} {DOCUMENTED_RIGHTS}",
        *configuration,
    ]
    (folder / "store.conf").write_text("\n".join(lines))
    with (
        Background([str(program), "store.conf"], folder, environment(), "store") as server,
        redis.Redis(unix_socket_path=str(folder / "admin.sock"), decode_responses=True) as admin,
    ):

        def answers() -> bool:
            assert is_running(server.process), server.output()
            with suppress(redis.ConnectionError):
                return (folder / "admin.sock").exists() and bool(admin.ping())
            return False

        wait_for(answers, "the store")
        yield admin


@dataclass
class ReplicatedStore:
    """Two servers. The address in `url` leads to the primary, as a hosted store's name does."""

    primary: redis.Redis
    replica: redis.Redis
    port: int

    @property
    def url(self) -> str:
        return f"redis://{USER}:{PASSWORD}@127.0.0.1:{self.port}"

    def attach_replica(self) -> None:
        self.replica.replicaof("127.0.0.1", self.port)
        wait_for(lambda: self.replica.info("replication")["master_link_status"] == "up", "the replica to catch up")
        wait_for(lambda: self.primary.info("replication").get("slave0", {}).get("state") == "online", "the primary")

    def fail_over(self) -> None:
        """Swap the roles with no write lost, and move the address. Open connections stay with the old primary."""
        self.attach_replica()
        self.primary.execute_command("FAILOVER")
        wait_for(lambda: self.primary.info("replication")["master_failover_state"] == "no-failover", "the failover")
        self.primary, self.replica = self.replica, self.primary
        assert self.primary.info("replication")["role"] == "master"
        self.replica.config_set("port", free_port())
        self.primary.config_set("port", self.port)


@contextmanager
def replicated_store(folder: Path) -> Iterator[ReplicatedStore]:
    with ExitStack() as stack:

        def start(name: str, port: int) -> redis.Redis:
            (folder / name).mkdir()
            settings = f"port {port}", "repl-diskless-sync-delay 0"
            return stack.enter_context(run_store(valkey_program(), folder / name, *settings))

        port = free_port()
        yield ReplicatedStore(start("first", port), start("second", free_port()), port)


@dataclass
class Deployment:
    client: Client
    api: Background
    worker: Background


@contextmanager
def deploy(redis_url: str, folder: Path) -> Iterator[Deployment]:
    env = environment(redis_url=redis_url, port=0)
    with (
        Background([THRUSTARC, "api"], folder, env, "api") as api,
        Background([THRUSTARC, "worker"], folder, env, "worker") as worker,
    ):

        def announcement(part: Background, message: str) -> list[dict]:
            assert is_running(part.process), part.output()
            return part.log_entries(message=message)

        wait_for(lambda: announcement(worker, "worker ready"), "the worker")
        (listening,) = wait_for(lambda: announcement(api, "api ready"), "the API")
        with Client(listening["address"]) as client:
            client.wait_until_ready()
            yield Deployment(client, api, worker)
