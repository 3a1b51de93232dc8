"""Installs each peer in a virtual environment of its own, and runs its set-up there."""

import json
import os
import subprocess
import sys
import venv
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cases import Json
from solver.cores import ONE_THREAD
from tests.support.processes import CHECKOUT

CACHE = CHECKOUT / ".cache" / "peers"
TIME_LIMIT_S = 1800


@dataclass(frozen=True)
class PeerRun:
    final_mass_kg: float
    converged: bool
    elapsed_s: float


@dataclass(frozen=True)
class Peer:
    name: str
    package: str
    version: str
    module: str

    @property
    def _folder(self) -> Path:
        return CACHE / f"{self.package}-{self.version}"

    def install(self) -> None:
        """Does nothing once an installation has run to its end."""
        if (finished := self._folder / "installed").exists():
            return
        print(f"Installing {self.name} {self.version} into {self._folder}", file=sys.stderr, flush=True)
        venv.create(self._folder, clear=True, symlinks=True, with_pip=True)
        pip = [str(self._folder / "bin" / "python"), "-m", "pip", "--disable-pip-version-check", "--quiet"]
        subprocess.run([*pip, "install", f"{self.package}=={self.version}"], stdout=sys.stderr, check=True)
        finished.touch()

    def solve(self, request: Json) -> PeerRun:
        ran = subprocess.run(
            [self._folder / "bin" / "python", "-m", self.module],
            input=json.dumps(request),
            cwd=CHECKOUT,
            env=os.environ | ONE_THREAD,
            stdout=subprocess.PIPE,
            text=True,
            timeout=TIME_LIMIT_S,
            check=True,
        )
        return PeerRun(**json.loads(ran.stdout.splitlines()[-1]))


PEERS = (
    Peer("YAPSS", "yapss", "0.2.3", "benchmarks.peers.with_yapss"),
    Peer("ASSET", "asset_asrl", "0.5.1", "benchmarks.peers.with_asset"),
)
