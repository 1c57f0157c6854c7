"""The compiled sums behind `Functional`. Each takes the eight columns of a bundle side by side.

Values are (2, n, k, LANES), at the two ends of n flights, with the `odd` functions first. Weights
are (5, n): the flight's own, that of the control variate at each end, and each end's volume.
"""

import math

import numpy as np

from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import helper, inlined, kernel
from meshes.support.lanes import LANES, Lanes, everywhere, load, store
from meshes.support.vectors import integer

FLIGHT, CONTROL, VOLUME = 0, 1, 3
Span = tuple[int, int]


def empty_lanes(*shape: int) -> Floats:
    """An array (*shape, LANES) in which no row straddles two cache lines, as NumPy's may."""
    size = math.prod(shape) * LANES
    room = np.empty(size + LANES, np.float32)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + size].reshape(*shape, LANES)


@kernel
def add_form(
    values: Floats,
    weights: Floats,
    spans: tuple[int, int, int],
    unknowns: tuple[Ints, Floats, Floats],
    room: tuple[Floats, Floats],
    form: Floats,
) -> None:
    """Add each column's own J to the upper triangle of `form` (u, u, LANES).

    spans: the number of odd functions, and the start and the stop of those whose modes relax.
    unknowns: each one's function (u,), and the rates (u, u) of flights and of relaxation.
    """
    (odd, low, high), (functions, rates, relaxation), (work, grams) = spans, unknowns, room
    count, size, zero = values.shape[1], values.shape[2], integer(0)
    for i in range(size):
        for j in range(i, size):
            store(grams, (0, i, j), 0)
            store(grams, (1, i, j), 0)
    for first in range(0, count, work.shape[1]):
        block = min(work.shape[1], count - first)
        for n in range(block):
            half = weights[FLIGHT, first + n] * np.float32(0.5)
            for k in range(size):
                change = load(values, (0, first + n, k)) - load(values, (1, first + n, k))
                store(work, (0, n, k), change)
                store(work, (1, n, k), (half if k < odd else -half) * change)
        _add_products(work[1:], work[:1], zero, block, (zero, odd), (zero, odd), grams[0])
        _add_products(work[1:], work[:1], zero, block, (odd, size), (odd, size), grams[0])
        for n in range(block):
            before, after = weights[CONTROL, first + n] / 2, weights[CONTROL + 1, first + n] / 2
            for k in range(odd):
                change = load(work, (1, n, k))
                store(work, (0, n, k), change - before * load(values, (0, first + n, k)))
                store(work, (1, n, k), change + after * load(values, (1, first + n, k)))
        _add_products(work, values, first, block, (zero, odd), (odd, size), grams[0])
        for end in range(2):
            for n in range(block):
                volume = weights[VOLUME + end, first + n]
                for k in range(low, high):
                    store(work, (end, n, k), volume * load(values, (end, first + n, k)))
        _add_products(work, values, first, block, (low, high), (low, high), grams[1])

    for a in range(len(functions)):
        for b in range(a, len(functions)):
            i, j = min(functions[a], functions[b]), max(functions[a], functions[b])
            total = load(form, (a, b)) + rates[a, b] * load(grams, (0, i, j))
            store(form, (a, b), total + relaxation[a, b] * load(grams, (1, i, j)))


@helper
def _add_products(
    left: Floats, right: Floats, first: int, count: int, rows: Span, columns: Span, gram: Floats
) -> None:
    """gram[i, j] += Σ left[:, n, i] right[:, first + n, j], for n < count and at least all j ≥ i.

    A tile of 3×3 sums fills the registers. At the border, it repeats its last row or column.
    """
    for i in range(rows[0], rows[1], 3):
        down = i, min(i + 1, rows[1] - 1), min(i + 2, rows[1] - 1)
        for j in range(max(i, columns[0]), columns[1], 3):
            along = j, min(j + 1, columns[1] - 1), min(j + 2, columns[1] - 1)
            top = middle = bottom = everywhere(0), everywhere(0), everywhere(0)
            for end in range(len(right)):
                lefts, rights = left[end], right[end]
                for n in range(count):
                    a, b = _three(lefts, n, down), _three(rights, first + n, along)
                    top, middle = _plus(top, a[0], b), _plus(middle, a[1], b)
                    bottom = _plus(bottom, a[2], b)
            # Added last, the sum so far does not swamp each product in single precision.
            top = _plus(top, everywhere(1), _three(gram, down[0], along))
            middle = _plus(middle, everywhere(1), _three(gram, down[1], along))
            bottom = _plus(bottom, everywhere(1), _three(gram, down[2], along))
            for k in range(3):
                store(gram, (down[0], along[k]), top[k])
                store(gram, (down[1], along[k]), middle[k])
                store(gram, (down[2], along[k]), bottom[k])


@inlined
def _three(array: Floats, row: int, at: tuple[int, int, int]) -> tuple[Lanes, Lanes, Lanes]:
    return load(array, (row, at[0])), load(array, (row, at[1])), load(array, (row, at[2]))


@inlined
def _plus(sums: tuple[Lanes, ...], a: Lanes, b: tuple[Lanes, ...]) -> tuple[Lanes, Lanes, Lanes]:
    return sums[0] + a * b[0], sums[1] + a * b[1], sums[2] + a * b[2]


@kernel
def combine(
    values: Floats, bounds: Ints, terms: Ints, coefficients: Floats, scales: Floats, out: Floats
) -> None:
    """Sum values (m, k, LANES) × coefficients (t, LANES) × scales (m, ·) into `out` (m, ·, LANES).

    A row of `terms` (t, 2) picks the value and the scale. Sum j is over the terms from `bounds[j]`
    to `bounds[j + 1]`.
    """
    for end in range(len(values)):
        for place in range(len(bounds) - 1):
            total = everywhere(0)
            for term in range(bounds[place], bounds[place + 1]):
                value = load(values, (end, terms[term, 0])) * load(coefficients, term)
                total = total + scales[end, terms[term, 1]] * value
            store(out, (end, place), total)


@kernel
def conjugate(
    values: Floats, weights: Floats, odd: int, rates: Floats, relaxation: Floats, out: Floats
) -> None:
    """For one function of each mode: the `out` with which J = Σ out × values."""
    for n in range(values.shape[1]):
        weight = weights[FLIGHT, n]
        for b in range(values.shape[2]):
            before = after = even = everywhere(0)
            for a in range(odd):
                before = before + rates[b, a] * load(values, (0, n, a))
                after = after + rates[b, a] * load(values, (1, n, a))
            change = weight * (before - after)
            if b < odd:
                before, after = np.float32(0.5) * change, np.float32(-0.5) * change
            else:
                for a in range(odd, values.shape[2]):
                    even = even + rates[b, a] * (load(values, (0, n, a)) - load(values, (1, n, a)))
                before = change - weights[CONTROL, n] * before - weight / 2 * even
                after = change + weights[CONTROL + 1, n] * after + weight / 2 * even
            own = relaxation[b] * weights[VOLUME, n], relaxation[b] * weights[VOLUME + 1, n]
            store(out, (0, n, b), before + own[0] * load(values, (0, n, b)))
            store(out, (1, n, b), after + own[1] * load(values, (1, n, b)))
