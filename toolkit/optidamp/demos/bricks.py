"""A mesh of trilinear hexahedra, cut finer, to see how far its answer is from converged."""

from itertools import product

import numpy as np
from scipy import sparse

from settling import checks
from settling.checks import Array

from ..errors import InputError
from ..structures.system import System

# These are an element's corners in its own coordinates, in the order that input decks use.
CORNERS = np.array(
    [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
)


def refined_bricks(
    system: System,
    points: dict[int, Array],
    bricks: list[list[int]],
    cuts: int,
    material: tuple[float, float, float],
) -> tuple[System, dict[int, Array]]:
    """Return a system with each element cut into `cuts` along each edge, and its nodes' positions.

    `material` is Young's modulus, Poisson's ratio and the density. A node with no row in `system`
    is clamped. The old rows come first, so devices and loads stay where they were.
    """
    labels = system.structure.rows.labels
    if labels is None:
        raise InputError("refining a mesh needs labels")
    cuts = checks.whole_number("cuts", cuts)
    moving = set(labels[:, 0].tolist())
    # A node is known by its share of each old corner, so that neighbouring elements agree on it.
    nodes = {frozenset([(node, cuts**3)]): node for node in points}
    places = dict(points)
    new_labels = []
    elements: list[list[int]] = []
    for brick, offset in product(bricks, product(range(cuts), repeat=3)):
        elements.append([])
        for corner in CORNERS + offset:
            shares = np.where(CORNERS, corner, cuts - corner).prod(axis=1).tolist()
            mixture = frozenset((n, share) for n, share in zip(brick, shares, strict=True) if share)
            if mixture not in nodes:
                nodes[mixture] = node = max(points) + 1 + len(nodes) - len(points)
                places[node] = np.dot(shares, [points[n] for n in brick]) / cuts**3
                if any(n in moving for n, _ in mixture):
                    new_labels += [(node, direction) for direction in (1, 2, 3)]
            elements[-1].append(nodes[mixture])

    labels = np.vstack([labels, np.reshape(new_labels, (-1, 2))]).astype(int)
    size = len(labels)
    row_of = {(node, direction): row for row, (node, direction) in enumerate(labels.tolist())}
    rows = np.array(
        [[row_of.get((n, d), size) for n in one for d in (1, 2, 3)] for one in elements]
    )
    index = np.repeat(rows, 24, axis=1).ravel(), np.tile(rows, 24).ravel()
    corners = np.array([[places[node] for node in element] for element in elements])
    M, K = (
        sparse.csr_array((blocks.ravel(), index), shape=(size + 1, size + 1))[:size, :size]
        for blocks in _brick_matrices(corners, *material)
    )
    return System(M, K, modal_damping=system.modal_damping, labels=labels), places


def _brick_matrices(
    corners: Array, modulus: float, poisson: float, density: float
) -> tuple[Array, Array]:
    """Return each element's mass and stiffness, by Gauss's rule of two points in each direction."""
    shear = modulus / (2 * (1 + poisson))
    lame = 2 * shear * poisson / (1 - 2 * poisson)
    mass, stiffness = np.zeros((2, len(corners), 8, 3, 8, 3))
    for point in product(0.5 + np.array([-0.5, 0.5]) / 3**0.5, repeat=3):
        factors = np.where(CORNERS, point, 1 - np.array(point))
        shapes = factors.prod(axis=1)
        slopes = (2 * CORNERS - 1) * shapes[:, None] / factors
        jacobians = slopes.T @ corners
        volumes = abs(np.linalg.det(jacobians))[:, None, None, None, None] / 8
        gradients = np.linalg.solve(jacobians, slopes.T[None])
        pairs = np.einsum("eia,ejb->eaibj", gradients, gradients)
        dots = np.einsum("eakbk,ij->eaibj", pairs, np.eye(3))
        mass += volumes * density * np.einsum("a,b,ij->aibj", shapes, shapes, np.eye(3))
        stiffness += volumes * (lame * pairs + shear * (pairs.swapaxes(2, 4) + dots))
    return mass, stiffness
