"""Lays the free paths about one seed out over the latent space: a curve for one dimension, a fan for more."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.collision import parallel_map
from mpsm_ros.planning._arms import Arm, Grower

HEADINGS = 8
CURVATURES = (-4.0, 0.0, 4.0)  # rad/m
SAME = 0.05  # m RMS: closer routes look alike
DETOUR_PRICE = 1.5


@dataclass(frozen=True, eq=False)
class Sheet:
    """One route class."""

    paths_at: Callable[[Array], Array]
    """Paths (n, controls, dof) for codes (n, latent_dim) in [-1, 1]"""
    members: Arm
    """The certified paths that it is made of"""
    span: float
    """How far the route moves along the first dimension, m RMS"""


def grow_curve(grower: Grower, tick: Callable[[float], None]) -> Sheet:
    """Grows arms all round the seed, and joins the two that show the most routes for the least detour."""
    plans = list(itertools.product(np.arange(HEADINGS) * math.tau / HEADINGS, CURVATURES))

    def grow(index: int) -> Arm:
        tick(index / len(plans))
        angle, curvature = plans[index]
        return grower.grow(np.array([math.cos(angle), math.sin(angle)]), curvature)

    arms = parallel_map(grow, range(len(plans)))
    first, second = (arms[i] for i in _best_pair(arms))
    curve = Arm(
        *(np.concatenate([a[:0:-1], b]) for a, b in zip(_columns(first), _columns(second), strict=True))
    )
    return Sheet(lambda codes: curve.at((codes[:, 0] + 1) / 2), curve, float(curve.spans[-1]))


def _columns(arm: Arm) -> tuple[Array, Array, Array]:
    return arm.paths, arm.routes, arm.lengths


def _joined(arms: list[Arm]) -> Arm:
    return Arm(*(np.concatenate(column) for column in zip(*map(_columns, arms), strict=True)))


def _best_pair(arms: list[Arm]) -> tuple[int, int]:
    """Variety is the effective number of routes: total weight squared over the sum of likenesses."""
    everything = _joined(arms)
    routes = everything.routes - everything.routes[0]
    sizes = (routes * routes).sum(axis=1)
    likeness = np.exp(-(sizes[:, None] + sizes - 2 * routes @ routes.T) / SAME**2)
    weights, first = np.zeros((len(arms), len(routes))), 0
    for row, arm in zip(weights, arms, strict=True):
        halves = np.diff(arm.spans) / 2
        row[first : first + len(arm.routes)] = np.r_[halves, 0] + np.r_[1e-6, halves]
        first += len(arm.routes)
    overlap, total, length = weights @ likeness @ weights.T, weights.sum(axis=1), weights @ everything.lengths
    both = np.add.outer(total, total)
    variety = both**2 / (np.add.outer(overlap.diagonal(), overlap.diagonal()) + 2 * overlap)
    score = variety / (np.add.outer(length, length) / both + 1e-9) ** DETOUR_PRICE
    a, b = np.unravel_index(np.argmax(score), score.shape)
    return int(a), int(b)


def grow_fan(grower: Grower, tick: Callable[[float], None]) -> Sheet:
    """Grows straight arms among as many modes as there are latent dimensions. Each dimension is one mode."""
    size = len(grower.modes.shapes)
    axes = np.vstack([np.eye(size), -np.eye(size)])
    shares = (0.25, 0.5, 0.75) if size == 2 else (0.5,)
    between = [a + s * (b - a) for a, b in itertools.combinations(axes, 2) if a @ b == 0 for s in shares]
    headings = np.vstack([axes, *between])
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)

    def grow(index: int) -> Arm:
        tick(index / len(headings))
        return grower.grow(headings[index])

    arms = parallel_map(grow, range(len(headings)))

    def paths_at(codes: Array) -> Array:
        alignment = codes @ headings.T / (np.linalg.norm(codes, axis=1, keepdims=True) + 1e-12)
        weights = 1 / (1.0001 - alignment) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        radii = np.abs(codes).max(axis=1)
        return np.sum(
            [w[:, None, None] * arm.at(radii) for w, arm in zip(weights.T, arms, strict=True)], axis=0
        )

    return Sheet(paths_at, _joined(arms), float(arms[0].spans[-1] + arms[size].spans[-1]))
