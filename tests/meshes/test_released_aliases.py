"""Programs written to the first release's names for a body still work."""

from dataclasses import dataclass

import numpy as np
import pytest

from freemolecular import resistance
from meshes import shapes
from meshes.body import Balls, Body, Meshing, Misfit


def drag(body):
    return resistance(body, accommodation=1.0, tol=1e-2, seed=0).tensor


class OldBody(Body):
    convex = True

    def coarse(self, tol):
        raise NotImplementedError

    def faithful(self, tol):
        return shapes.box(1, 2, 3).body().faithful(tol)


def test_the_old_names_read_the_same_values():
    body = shapes.spheres([[0, 0, 0]], 1).body()
    assert body.balls is body.spheres is not None
    assert shapes.box(1, 1, 1).body().balls is None
    np.testing.assert_array_equal(body.faithful(0.1).nodes, body.reference_surface(0.1).nodes)
    misfit = body.coarse(0.1).misfit()
    assert isinstance(misfit, Misfit) and misfit.doubt is misfit.uncertainty


def test_a_subclass_may_define_and_extend_the_old_methods():
    class Extended(OldBody):
        def faithful(self, tol):
            return super().faithful(tol / 2)

    class OldMeshing(Meshing):
        def misfit(self):
            return "measured"

        def refined(self, shrink):
            return self

    np.testing.assert_array_equal(drag(Extended()), drag(shapes.box(1, 2, 3).body()))
    assert OldMeshing().geometric_error() == "measured"


def test_a_subclass_may_give_its_spheres_by_the_old_name():
    @dataclass
    class WithBalls(OldBody):
        balls: Balls | None = None

    one = Balls(np.zeros((1, 3)), np.ones(1))
    assigned = OldBody()
    assigned.balls = one
    for body in (assigned, WithBalls(one)):
        assert drag(body)[0, 0] == pytest.approx(np.pi / 3 * (8 + np.pi))


def test_a_subclass_with_neither_name_is_still_abstract():
    class Incomplete(Body):
        def coarse(self, tol):
            raise NotImplementedError

    with pytest.raises(TypeError, match="reference_surface"):
        Incomplete()
