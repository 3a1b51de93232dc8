"""What a phase of the soak is given, and the rows that it adds to the table."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    """An empty folder, the seed of the faults, and the number of jobs that are posted under them."""

    folder: Path
    seed: int
    jobs: int


@dataclass(frozen=True)
class Row:
    measure: str
    result: str
    target: str = ""
    holds: bool = True

    def __str__(self) -> str:
        return f"| {self.measure} | {self.result} | {self.target}{'' if self.holds else ' **missed**'} |"
