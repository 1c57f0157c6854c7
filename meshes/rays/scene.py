"""A body as triangles or exact spheres, and the first thing that a ray meets."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from meshes.body import Body, Spheres
from meshes.elements.quadratic import are_flat
from meshes.rays.boxes import around_triangles, split_boxes
from meshes.rays.sampling import on_sphere
from meshes.rays.triangles import LEAVING, crossing, locate
from meshes.support.arrays import Bools, Floats
from meshes.support.bvh import BVH, ROUNDING, Stack, build, push
from meshes.support.compiled import helper, inlined
from meshes.support.lanes import Lanes, everywhere, larger, load, smaller, where_positive
from meshes.support.vectors import Vector, X, Y, Z, dot, integer, moved, scaled, tangents
from meshes.surface import Surface

# Walls this close, and with normals this nearly parallel, are one wall stored twice: the distance
# is a few times the rounding of single precision, in which most mesh files are written.
_COINCIDENT, _PARALLEL = 1e-6, 0.9999
# The measured costs of visiting a node, and of testing a flat and a curved element.
_NODE_WORK, _FLAT_WORK, _CURVED_WORK = 2, 1, 6
# The slab test along one axis: 3 if a ray meets a box's upper side first, else 0; then the factor,
# and the offsets for the near and the far side, that turn a coordinate into a distance along it.
_Slab = tuple[int, Lanes, Lanes, Lanes]


class Scene(NamedTuple):
    """Elements and the hierarchy over them. Either `nodes` or `spheres` is empty.

    nodes: (m, 6, 3) quadratic triangles, and `flat` (m,) marks those that are plane.
    spheres: (m, 4) centres and radii.
    """

    nodes: Floats
    flat: Bools
    spheres: Floats
    tree: BVH


class Elements(NamedTuple):
    """A scene, with each element's box (m, 6), as in `bvh`, and rough area (m,)."""

    scene: Scene
    boxes: Floats
    areas: Floats


class Hit(NamedTuple):
    """The element struck, or −1; the point; the unit normal; how far away; the work of finding it.

    A ray that starts in the gas sets off from a `Hit` of element −1, whose normal is zero.
    """

    element: int
    point: Vector
    normal: Vector
    distance: float
    work: int


# A mesh is its own reference surface at every tolerance, so all the solvers share one scene.
_built: WeakKeyDictionary[Surface, Elements] = WeakKeyDictionary()


def of_body(body: Body, tol: float) -> Elements:
    """A body's exact spheres if it has them, and else its reference surface for `tol`."""
    if body.spheres is not None:
        return of_spheres(body.spheres)
    return of_surface(body.reference_surface(tol))


def of_surface(surface: Surface) -> Elements:
    """Built once, and kept as long as the surface is. Callers must not write to it."""
    if surface not in _built:
        _built[surface] = of_triangles(surface.nodes, are_flat(surface.nodes))
    return _built[surface]


def of_triangles(nodes: Floats, flat: Bools) -> Elements:
    """Quadratic triangles (m, 6, 3), of which those marked `flat` (m,) take a quicker test."""
    nodes = np.require(nodes, np.float64, ["C", "W"])
    boxes, areas = around_triangles(nodes)
    tree = build(*split_boxes(nodes, boxes, areas))
    return Elements(Scene(nodes, flat, np.empty((0, 4)), tree), boxes, areas)


def of_spheres(spheres: Spheres) -> Elements:
    """Spheres, which may overlap."""
    centres, radii = spheres
    boxes = np.hstack([centres, -centres]) - radii[:, None]
    rows = np.ascontiguousarray(np.column_stack(spheres), np.float64)
    scene = Scene(np.empty((0, 6, 3)), np.empty(0, bool), rows, build(boxes, np.arange(len(rows))))
    return Elements(scene, boxes, 4 * np.pi * radii**2)


@inlined
def sample_point(scene: Scene, element: int, u: float, v: float) -> tuple[Vector, Vector]:
    """Map the unit square onto an element: the point, and the normal with dS/(du dv) as length."""
    if len(scene.spheres):
        centre, radius = _sphere(scene.spheres, element)
        x, y, z = on_sphere(u, v)
        point, stretch = moved(centre, radius, (x, y, z)), 4 * math.pi * radius * radius
    else:
        point, (x, y, z) = locate(scene.nodes, element, math.sqrt(u) * (1 - v), math.sqrt(u) * v)
        stretch = 0.5
    return point, (stretch * x, stretch * y, stretch * z)


@helper
def cast(
    scene: Scene, launch: Hit, direction: Vector, reach: float, side: float, stack: Stack
) -> Hit:
    """Follow a ray from `launch` along a unit vector, for a distance of `reach` at most.

    `ENTERING` finds the first wall struck. `LEAVING` finds any wall passed from within, which tells
    whether the ray is blocked, even if it starts buried in another solid.
    """
    tree, start, own = scene.tree, launch.point, launch.element
    along_x, along_y = _slab(start[0], direction[0]), _slab(start[1], direction[1])
    along_z = _slab(start[2], direction[2])
    right, up = tangents(direction)
    struck, nearest, point, normal = -1, reach, start, direction
    stack.children[0], stack.bounds[0], height, work = 0, -1, integer(1), 0
    while height:
        height -= 1
        if stack.bounds[np.uint64(height)] >= nearest:
            continue
        node = integer(stack.children[np.uint64(height)])
        if node >= 0:
            x = _span(tree.boxes, node, X, along_x)
            y = _span(tree.boxes, node, Y, along_y)
            z = _span(tree.boxes, node, Z, along_z)
            entries = larger(larger(x[0], y[0]), larger(z[0], -_COINCIDENT))
            exits = smaller(smaller(x[1], y[1]), smaller(z[1], nearest))
            if len(scene.spheres) and tree.children[np.uint64(node), 0] < 0:
                exits = where_positive(_closeness(tree.boxes, node, start, direction), exits, -1)
            height, work = push(stack, height, tree, node, entries, exits), work + _NODE_WORK
            continue
        element = ~node
        if element == own and side == LEAVING:
            continue
        if len(scene.spheres):
            distance, there, outward = _meet_sphere(scene.spheres, element, start, direction, side)
        else:
            flat = scene.flat[element]
            work += _FLAT_WORK if flat else _CURVED_WORK
            xi, eta = crossing(scene.nodes, element, flat, (start, right, up), side)
            if xi == -1:
                continue
            there, outward = locate(scene.nodes, element, xi, eta)
            distance = dot(moved(there, -1.0, start), direction)
        if distance < nearest and _stops(launch, element, distance, outward, side):
            struck, nearest, point, normal = element, distance, there, outward
            if side == LEAVING:
                break
    return Hit(struck, point, scaled(1 / math.sqrt(dot(normal, normal)), normal), nearest, work)


@inlined
def _stops(launch: Hit, element: int, distance: float, normal: Vector, side: float) -> bool:
    """Whether a crossing counts: it must lie ahead, unless its wall coincides with the ray's own.

    Where a mesh folds flat on itself, two walls coincide. If they face each other, a molecule would
    bounce between them for ever, so they are ignored. If they face the same way, each would hide
    the other, so only the lower-numbered one hides its twin.
    """
    if abs(distance) < _COINCIDENT:
        cosine = dot(normal, launch.normal) / math.sqrt(dot(normal, normal))
        if abs(cosine) > _PARALLEL:
            return side == LEAVING and element < launch.element
    return distance > 0


@inlined
def _slab(start: float, component: float) -> _Slab:
    # Kept finite, so that a ray in the plane of a box's side gives no NaN.
    rate, margin = 1 / max(abs(component), 1e-18), ROUNDING * abs(start)
    flip, ahead = (3, start) if component < 0 else (0, -start)
    return flip, everywhere(rate), everywhere(ahead - margin), everywhere(ahead + margin)


@inlined
def _span(boxes: Floats, node: int, axis: int, slab: _Slab) -> tuple[Lanes, Lanes]:
    """The distances at which a ray enters and leaves the boxes' slabs across one axis."""
    flip, rate, early, late = slab
    near, far = load(boxes, (node, axis + flip)), load(boxes, (node, axis + 3 - flip))
    return (early + near) * rate, (late - far) * rate


@inlined
def _closeness(boxes: Floats, node: int, start: Vector, direction: Vector) -> Lanes:
    """Positive where a line may meet the sphere that fills each of a node's boxes."""
    x = 0.5 * (load(boxes, (node, 0)) - load(boxes, (node, 3))) - start[0]
    y = 0.5 * (load(boxes, (node, 1)) - load(boxes, (node, 4))) - start[1]
    z = 0.5 * (load(boxes, (node, 2)) - load(boxes, (node, 5))) - start[2]
    along = x * direction[0] + y * direction[1] + z * direction[2]
    x, y, z = x - along * direction[0], y - along * direction[1], z - along * direction[2]
    margin = 2 * ROUNDING * (abs(start[0]) + abs(start[1]) + abs(start[2]))
    radius = margin - 0.5 * (load(boxes, (node, 0)) + load(boxes, (node, 3)))
    return radius * radius - (x * x + y * y + z * z)


@inlined
def _sphere(spheres: Floats, element: int) -> tuple[Vector, float]:
    return (spheres[element, 0], spheres[element, 1], spheres[element, 2]), spheres[element, 3]


@inlined
def _meet_sphere(
    spheres: Floats, element: int, start: Vector, direction: Vector, side: float
) -> tuple[float, Vector, Vector]:
    """The distance to a sphere, infinite for a miss, and the point and normal there."""
    centre, radius = _sphere(spheres, element)
    offset = moved(start, -1.0, centre)
    closest = -dot(offset, direction)
    across = moved(offset, closest, direction)
    square = radius * radius - dot(across, across)
    if square <= 0 or (closest <= 0 and side != LEAVING):
        return np.inf, start, direction
    half_chord = side * math.sqrt(square)
    normal = moved(across, half_chord, direction)
    return closest + half_chord, moved(centre, 1.0, normal), normal
