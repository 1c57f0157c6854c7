"""A whole `analyze` of soot-like aggregates of touching spheres, at tol = 0.01."""

import kndrag
from benchmarks.measuring import analyze_alone
from benchmarks.tables import Row, target


def run(quick: bool) -> list[Row]:
    rows = [_row(count) for count in ((10,) if quick else (10, 100, 1000))]
    if quick:
        return rows
    _, hundred, thousand = rows
    slowing = thousand["seconds"] / hundred["seconds"]
    return [
        *rows,
        target("100 spheres: seconds", hundred["seconds"], most=10),
        target("1,000 spheres: time over that of 100", slowing, most=20),
        target("1,000 spheres: peak GiB", thousand["peak GiB"], most=6),
        target("1,000 spheres: estimated K0 error", thousand["K0 estimate"], most=1e-2),
    ]


def _row(count: int) -> Row:
    shape = kndrag.shapes.fractal_aggregate(count, 1.0)
    return {"spheres": count, **analyze_alone(shape, tol=1e-2).columns}
