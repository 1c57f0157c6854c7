"""One number of ours beside its reference."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

MOTIONS = ("along x", "along y", "along z", "about x", "about y", "about z")


class Comparison(NamedTuple):
    """`source` is a key of `references.SOURCES`. `error` and `limit` are relative."""

    case: str
    quantity: str
    reference: float
    source: str
    ours: float
    error: float
    limit: float

    @classmethod
    def of(
        cls, case: str, quantity: str, reference: float, source: str, ours: float, limit: float
    ) -> "Comparison":
        return cls(case, quantity, reference, source, ours, abs(ours / reference - 1), limit)

    @property
    def passed(self) -> bool:
        return self.error <= self.limit


def worst(rows: Iterable[Comparison]) -> Comparison:
    return max(rows, key=attrgetter("error"))
