"""The six-node quadratic triangle, for arrays of elements. `nodes` is always (m, 6, 3)."""

import numpy as np

from meshes.support.arrays import Bools, Floats, cross, norm

# (ξ, η) of an element's nodes: three corners, then the middles of edges 0–1, 1–2 and 2–0.
NODE_COORDINATES = np.array([[0, 0], [1, 0], [0, 1], [0.5, 0], [0.5, 0.5], [0, 0.5]])
# The four similar triangles between the nodes.
QUARTERS = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]
_NODES_TO_MONOMIALS = np.array(
    [
        [1.0, 0, 0, 0, 0, 0],
        [-3, -1, 0, 4, 0, 0],
        [-3, 0, -1, 0, 0, 4],
        [2, 2, 0, -4, 0, 0],
        [4, 0, 0, -4, 4, -4],
        [2, 0, 2, 0, 0, -4],
    ]
)
# The weights of the nodes in ∂x/∂ξ and in ∂x/∂η, at each corner. They are linear in between.
_SLOPES_AT_CORNERS = np.array(
    [
        [[-3.0, -1, 0, 4, 0, 0], [1, 3, 0, -4, 0, 0], [1, -1, 0, 0, 4, -4]],
        [[-3.0, 0, -1, 0, 0, 4], [1, 0, -1, -4, 4, 0], [1, 0, 3, 0, 0, -4]],
    ]
)
# A mid-edge node this close to the middle of its chord differs from it only by rounding.
_STRAIGHT = 1e-12


def linear_shapes(at: Floats) -> Floats:
    """Barycentric coordinates (..., 3) of reference points (..., 2)."""
    shapes = np.empty((*at.shape[:-1], 3))
    shapes[..., 0], shapes[..., 1:] = 1 - at[..., 0] - at[..., 1], at
    return shapes


def quadratic_shapes(at: Floats) -> Floats:
    """The weights (..., 6) of the six nodes at reference points (..., 2)."""
    shapes, xi, eta = np.empty((*at.shape[:-1], 6)), at[..., 0], at[..., 1]
    corners = 1 - xi - eta, xi, eta
    for k, corner in enumerate(corners):
        shapes[..., k], shapes[..., k + 3] = corner * (2 * corner - 1), 4 * corner * corners[k - 2]
    return shapes


def shape_derivatives(at: Floats) -> tuple[Floats, Floats]:
    """The weights (..., 6) of the six nodes in ∂x/∂ξ and in ∂x/∂η."""
    corners = linear_shapes(at).reshape(-1, 3)
    by_xi, by_eta = (corners @ _SLOPES_AT_CORNERS).reshape(2, *at.shape[:-1], 6)
    return by_xi, by_eta


def interpolated(weights: Floats, nodes: Floats) -> Floats:
    """Sums (m, q, 3) of the nodes, by weights (q, 6) for all elements, or (m, q, 6)."""
    if weights.ndim > 2:
        return weights @ nodes
    # One large product is several times quicker than a small one for each element.
    by_axis = weights.T[:, None, :, None] * np.eye(3)[:, None]
    return (nodes.reshape(-1, 18) @ by_axis.reshape(18, -1)).reshape(-1, len(weights), 3)


def area_normals(nodes: Floats, at: Floats) -> Floats:
    """∂x/∂ξ × ∂x/∂η (m, q, 3) at reference points: (q, 2) for all elements, or (m, q, 2)."""
    local = nodes - nodes[:, :1]
    by_xi, by_eta = shape_derivatives(at)
    return cross(interpolated(by_xi, local), interpolated(by_eta, local))


def monomials(nodes: Floats) -> Floats:
    """The coefficients (m, 6, 3) of x(ξ, η) = c₀ + c₁ξ + c₂η + c₃ξ² + c₄ξη + c₅η²."""
    return _NODES_TO_MONOMIALS @ nodes


def sub_triangles(nodes: Floats, corners: Floats) -> Floats:
    """The nodes of the part of each element between these (ξ, η) (m, 3, 2). Its shape is exact."""
    return quadratic_shapes(linear_shapes(NODE_COORDINATES) @ corners) @ nodes


def are_flat(nodes: Floats) -> Bools:
    """Which elements (m,) are plane, with straight edges."""
    flat = np.ones(len(nodes), bool)
    for k in range(3):
        bulges = nodes[:, k + 3] - (nodes[:, k] + nodes[:, (k + 1) % 3]) / 2
        flat &= (np.abs(bulges) < _STRAIGHT).all(axis=1)
    return flat


def with_middles(corners: Floats) -> Floats:
    """The six nodes (m, 6, d) of straight triangles (m, 3, d)."""
    return np.concatenate([corners, (corners + corners[:, [1, 2, 0]]) / 2], axis=1)


def least_heights(corners: Floats) -> Floats:
    """The height of each triangle (m, 3, 3) over its longest edge."""
    chords = corners[:, [1, 2, 0]] - corners
    return norm(cross(chords[:, 0], chords[:, 1])) / (norm(chords).max(axis=1) + 1e-100)
