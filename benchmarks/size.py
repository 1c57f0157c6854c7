"""A whole `analyze` of ever finer meshes of one ellipsoid, solved on the triangles as given."""

import numpy as np

from bem.assembly import Assembler
from bem.dense import factorised
from bem.iterative import solve_iterative
from bem.motions import COMPONENTS, MOTIONS
from bem.operator import Accuracy, SingleLayer
from bem.shear import gram, tangential
from benchmarks.bodies import ellipsoid_mesh, ellipsoid_resistance, ellipsoid_surface
from benchmarks.measuring import analyze_alone
from benchmarks.tables import Row
from meshes.support.arrays import Floats, relative_error, rigid_velocities
from meshes.support.threads import using_threads

_TOL = 1e-3


def run(quick: bool) -> list[Row]:
    rows = [_row(subdivisions) for subdivisions in ((3, 4) if quick else range(2, 7))]
    with using_threads(None):
        return [*rows, _fast_against_dense(3 if quick else 4)]


def _row(subdivisions: int) -> Row:
    vertices, faces = ellipsoid_mesh(subdivisions)
    K0, columns = analyze_alone((vertices, faces), tol=_TOL, refine=False)
    exact = ellipsoid_resistance()
    return {"faces": len(faces), "K0 error": relative_error(K0 - exact, exact), **columns}


def _fast_against_dense(subdivisions: int) -> Row:
    operator = SingleLayer.on(ellipsoid_surface(subdivisions), Accuracy.for_tolerance(_TOL))
    load = operator.space.project(rigid_velocities(operator.space.points))
    fast = _tensors(operator, load, solve_iterative(Assembler(operator), load, _TOL, _TOL).traction)
    dense = _tensors(operator, load, factorised(operator)(load))
    return {
        f"fast against dense, {name}": relative_error(fast[name] - tensor, tensor)
        for name, tensor in dense.items()
    }


def _tensors(operator: SingleLayer, load: Floats, traction: Floats) -> dict[str, Floats]:
    space = operator.space
    stress = (space.values @ traction.reshape(-1, COMPONENTS)).reshape(
        len(space.surface), -1, 3, MOTIONS
    )
    return {
        "K0": np.tensordot(traction, 2 * load - operator.apply(traction), ([0, 1], [0, 1])),
        "K1": gram(tangential(stress, space.samples.normals), space.samples.weights),
    }
