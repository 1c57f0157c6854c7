"""What became of one file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from kndrag.particle import Particle


@dataclass(frozen=True)
class BatchEntry:
    """One file of a batch, or one of its bodies.

    Attributes:
        status: "done" or "failed". Only the summary of an unfinished batch has "pending" ones.
        cause: why it failed.
        result: the JSON file, once done.
        particle: its content.
        reused: the result of an earlier run still held.
        body: the number of the body or label, with `bodies="each"`.
    """

    file: Path
    status: Literal["done", "failed", "pending"]
    cause: str = ""
    result: Path | None = None
    particle: Particle | None = field(default=None, repr=False)
    reused: bool = False
    body: int | None = None
