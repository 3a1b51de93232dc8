"""The map over idle cores, alone, with real forks."""

import logging
import os
import signal
import sys
import time
from contextlib import closing
from functools import partial

import psutil
import pytest

from tests.support.processes import PATIENCE_S, is_running, kill, wait_for
from worker.process.fork_map import ForkMap

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="A job has one core elsewhere."),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]


@pytest.fixture(autouse=True)
def forks():
    """Lists the processes that have begun during the test, of which none may outlast it, even as a zombie."""
    before = set(psutil.Process().children())
    yield lambda: set(psutil.Process().children()) - before
    assert set(psutil.Process().children()) <= before


def nothing():
    pass


def own_pid():
    return b"%d" % os.getpid()


def endless():
    time.sleep(PATIENCE_S)


def once_it_exists(path):
    wait_for(path.exists, "the task's release")
    return b"released"


def test_tasks_run_side_by_side_and_their_answers_come_in_order(tmp_path):
    large = os.urandom(2**22)
    tasks = [partial(once_it_exists, tmp_path / "go"), lambda: large, lambda: (tmp_path / "go").touch() or b""]
    assert list(ForkMap(lambda: 2)(tasks, nothing)) == [b"released", large, b""]


def test_a_fork_serves_several_tasks_of_a_batch_and_the_next_batch_has_new_ones():
    map_batch = ForkMap(lambda: 3)
    first, second = (set(map_batch([own_pid] * 9, nothing)) for _ in range(2))
    assert len(first) == len(second) == 3
    assert len(first | second | {own_pid()}) == 7


@pytest.mark.parametrize(("cores", "count"), [(0, 3), (1, 3), (2, 0)])
def test_nothing_is_forked_without_a_second_core_or_a_task(monkeypatch, cores, count):
    monkeypatch.setattr(os, "fork", pytest.fail)
    assert list(ForkMap(lambda: cores)([own_pid] * count, nothing)) == [None] * count


@pytest.mark.parametrize(
    "faulty",
    [
        lambda: 1 / 0,
        sys.exit,
        partial(signal.raise_signal, signal.SIGKILL),
        partial(signal.raise_signal, signal.SIGSTOP),
    ],
    ids=["raises", "exits", "is killed", "is stopped"],
)
def test_a_task_that_fails_in_its_fork_is_left_to_the_caller(faulty):
    tasks = [faulty, lambda: b"one", faulty, faulty, lambda: b"four"]
    assert list(ForkMap(lambda: 2)(tasks, nothing)) == [None, b"one", None, None, b"four"]


def test_the_tasks_are_left_to_the_caller_if_the_system_refuses_a_fork(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(ForkMap(lambda: 2)([own_pid] * 2, nothing)) == [None, None]


def test_on_its_last_core_the_earliest_task_finishes_and_cores_that_return_are_used(tmp_path, forks):
    cores = [3]

    def take_two_cores():
        cores[0] = 1
        if len(forks()) == 1:
            (tmp_path / "go").touch()

    tasks = [partial(once_it_exists, tmp_path / "go"), endless, endless, lambda: b"three", lambda: b"four"]
    answers = ForkMap(lambda: cores[0])(tasks, lambda: (tmp_path / "go").exists() or take_two_cores())
    assert [next(answers) for _ in range(4)] == [b"released", None, None, None]
    cores[0] = 2
    assert list(answers) == [b"four"]


def test_the_memory_is_given_back_while_the_caller_works_on_an_answer(forks):
    cores = [2]
    map_batch = ForkMap(lambda: cores[0])
    answers = map_batch([lambda: b"zero", endless, own_pid], nothing)
    assert (next(answers), len(forks())) == (b"zero", 2)
    cores[0] = 0
    map_batch.give_back_cores()
    assert (forks(), list(answers)) == (set(), [None, None])


def test_a_batch_within_a_batch_is_left_to_its_caller_and_disturbs_nothing():
    cores = [2]
    map_batch = ForkMap(lambda: cores[0])

    def nested():
        return repr(list(map_batch([own_pid] * 2, nothing))).encode()

    def give_back_in_a_fork():
        cores[0] = 0
        map_batch.give_back_cores()
        return b"kept"

    answers = map_batch([nested, give_back_in_a_fork, lambda: b"last"], nothing)
    assert [next(answers), nested(), *answers] == [b"[None, None]", b"[None, None]", b"kept", b"last"]


def test_closing_the_generator_kills_the_forks(forks):
    with closing(ForkMap(lambda: 2)([own_pid, endless], nothing)) as answers:
        next(answers)
        assert len(forks()) == 2
    assert not forks()


def test_what_meanwhile_raises_reaches_the_caller_and_kills_the_forks(forks):
    calls = iter(range(3, -1, -1))
    with pytest.raises(ZeroDivisionError):
        next(ForkMap(lambda: 2)([endless] * 2, lambda: 1 / next(calls)))
    assert not forks()


def test_what_a_task_logs_is_logged_by_the_caller(caplog):
    def warn():
        logging.getLogger("solver").warning("start %s raised", "energy")
        return b"done"

    assert list(ForkMap(lambda: 2)([warn], nothing)) == [b"done"]
    assert caplog.record_tuples == [("solver", logging.WARNING, "start energy raised")]


def test_the_forks_die_with_the_process_that_maps(tmp_path):
    def map_in_a_fork():
        next(ForkMap(lambda: 2)([lambda: (tmp_path / own_pid().decode()).touch() or endless()], nothing))

    def kill_the_mapping_process():
        for marker in tmp_path.iterdir():
            orphan = psutil.Process(int(marker.name))
            marker.unlink()
            kill(orphan.parent())
            wait_for(lambda orphan=orphan: not is_running(orphan), "the fork to end", PATIENCE_S / 2)
            return

    assert list(ForkMap(lambda: 2)([map_in_a_fork], kill_the_mapping_process)) == [None]
