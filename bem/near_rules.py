"""Quadrature tables for integrands that are singular, or nearly so, at a known place."""

from functools import cache
from typing import NamedTuple

import numpy as np

from meshes.elements.line_rules import gauss_rule
from meshes.support.arrays import Floats, Ints
from meshes.support.lanes import LANES

# Line rule k suits a singularity 2^(1 − k) away from 0. Any closer, it is too weak to matter.
LEVELS = 20
# One set of lanes holds a grid of points: this many in s, by this many in t.
_IN_S, _IN_T = 4, 2
# Plain Gauss rules across an element follow the graded rules in t. Any more, and fans are cheaper.
_PLAIN_COUNTS = 2, 4, 6
# Gauss points per digit in a graded line rule: a base, and more per unit of its range in u.
_POINTS_PER_DIGIT, _POINTS_PER_DIGIT_AND_SPAN = 0.5, 0.18
# The worst direction is rare, so a plain rule has this many more digits than its bound.
_SPARE_DIGITS = 0.5


class LineRules(NamedTuple):
    """Rule k on [0, 1] is rows `starts[k]` to `starts[k + 1]` of `table` (rows, 2, LANES).

    A row holds points and then weights. Up to `LEVELS`, the rules crowd ever closer to 0.
    """

    starts: Ints
    table: Floats


class NearRules(NamedTuple):
    """Rules of one accuracy. Any rule in s and any in t make a product rule, lane by lane.

    plain_reach: the least distance from a segment, in its lengths, at which rule 0 in s will do.
    across_reach: the same from its middle, for each of the plain rules in t.
    """

    s: LineRules
    t: LineRules
    plain_reach: float
    across_reach: Floats


@cache
def near_rules(digits: float) -> NearRules:
    """Rules that integrate the Stokeslet over an element to about this many digits."""
    in_s, in_t = (
        [_graded_line(2.0 ** (1 - level), digits, step) for level in range(LEVELS)]
        for step in (_IN_S, _IN_T)
    )
    in_t += map(gauss_rule, _PLAIN_COUNTS)
    # Gauss converges like ρ^(−2n), where ρ sizes the Bernstein ellipse through the singularity.
    # The hat function takes one of those orders, and along the element the Jacobian takes another.
    along = 10 ** ((digits - _SPARE_DIGITS) / (2 * in_s[0].shape[1] - 2))
    across = 10 ** ((digits - _SPARE_DIGITS) / (2 * np.array(_PLAIN_COUNTS) - 1))
    lanes = np.arange(LANES)
    return NearRules(
        _tabulated(in_s, _IN_S, lanes % _IN_S),
        _tabulated(in_t, _IN_T, lanes // _IN_S),
        (along - 1 / along) / 4,
        (across + 1 / across) / 4,
    )


def _graded_line(distance: float, digits: float, step: int) -> Floats:
    """Gauss in u, with t = distance × sinh u: that makes dt/√(t² + distance²) a constant.

    This is the sinh transformation of Johnston and Elliott 2005, Int. J. Numer. Meth. Eng. 62, 564.
    The number of points is a multiple of `step`.
    """
    span = np.arcsinh(1 / distance)
    count = digits * (_POINTS_PER_DIGIT + _POINTS_PER_DIGIT_AND_SPAN * span)
    u, weights = span * gauss_rule(step * int(np.ceil(max(count, _IN_S) / step)))
    return distance * np.array([np.sinh(u), np.cosh(u) * weights])


def _tabulated(rules: list[Floats], step: int, lanes: Ints) -> LineRules:
    rows = np.concatenate(rules, axis=1).reshape(2, -1, step)[..., lanes]
    starts = np.cumsum([0, *(rule.shape[1] // step for rule in rules)])
    return LineRules(starts, np.ascontiguousarray(rows.transpose(1, 0, 2), np.float32))
