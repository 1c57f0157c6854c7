"""The quadratic triangle in compiled loops: the point x(ξ, η), ∂x/∂ξ and ∂x/∂η."""

from meshes.support.arrays import Floats
from meshes.support.compiled import inlined
from meshes.support.vectors import Vector, X, Y, Z, integer, minus, moved, scaled

_FIRST = integer(0)


@inlined
def from_monomials(
    monomials: Floats, element: int, xi: float, eta: float
) -> tuple[Vector, Vector, Vector]:
    """From a table of `quadratic.monomials`: the faster way, for many points on one element."""
    x, x_xi, x_eta = _coordinate(monomials, element, X, xi, eta)
    y, y_xi, y_eta = _coordinate(monomials, element, Y, xi, eta)
    z, z_xi, z_eta = _coordinate(monomials, element, Z, xi, eta)
    return (x, y, z), (x_xi, y_xi, z_xi), (x_eta, y_eta, z_eta)


@inlined
def from_nodes(nodes: Floats, element: int, xi: float, eta: float) -> tuple[Vector, Vector, Vector]:
    """From the nodes and their shape functions, which needs no second table."""
    zeta = 1 - xi - eta
    shapes = xi * (2 * xi - 1), eta * (2 * eta - 1), 4 * zeta * xi, 4 * xi * eta, 4 * eta * zeta
    by_xi = 4 * xi - 1, 0.0, 4 * (zeta - xi), 4 * eta, -4 * eta
    by_eta = 0.0, 4 * eta - 1, -4 * xi, 4 * xi, 4 * (zeta - eta)
    corner = point = node(nodes, element, _FIRST)
    along_xi = along_eta = scaled(0.0, corner)
    for k in range(5):
        offset = moved(node(nodes, element, k + 1), -1.0, corner)
        point = moved(point, shapes[k], offset)
        along_xi = moved(along_xi, by_xi[k], offset)
        along_eta = moved(along_eta, by_eta[k], offset)
    return point, along_xi, along_eta


@inlined
def corners_from(nodes: Floats, element: int, x: Vector) -> tuple[Vector, Vector, Vector]:
    """The vectors from x to an element's corners."""
    a, b = node(nodes, element, _FIRST), node(nodes, element, _FIRST + 1)
    return minus(a, x), minus(b, x), minus(node(nodes, element, _FIRST + 2), x)


@inlined
def node(nodes: Floats, element: int, k: int) -> Vector:
    return nodes[element, k, 0], nodes[element, k, 1], nodes[element, k, 2]


@inlined
def _coordinate(c: Floats, element: int, axis: int, xi: float, eta: float) -> Vector:
    """One coordinate of an element, and its derivatives in ξ and η."""
    along_xi = c[element, 1, axis] + c[element, 3, axis] * xi + c[element, 4, axis] * eta
    along_eta = c[element, 2, axis] + c[element, 5, axis] * eta
    return (
        c[element, 0, axis] + along_xi * xi + along_eta * eta,
        along_xi + c[element, 3, axis] * xi,
        along_eta + c[element, 5, axis] * eta + c[element, 4, axis] * xi,
    )
