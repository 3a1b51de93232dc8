"""Results as version 0.1.0 saved them. Keep these files as they are: users have their like."""

from pathlib import Path

import pytest

import thrustarc


@pytest.fixture
def saved():
    return Path(__file__).with_name("saved")


@pytest.fixture
def solution(saved):
    return thrustarc.load(saved / "solution-1.json")


@pytest.fixture
def curve(saved):
    return thrustarc.load(saved / "trade-1.json")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("THRUSTARC_API_KEY", raising=False)
