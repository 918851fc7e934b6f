"""Lays one route class out over the latent space: a curve for one dimension, a fan for more."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.collision import parallel_map
from mpsm_ros.planning._arms import Grower, Run, paths_along, spans
from mpsm_ros.planning._view import Member

HEADINGS = 10
CURVATURE = 2.0  # rad/m
SAME = 0.05  # m RMS: closer routes look alike
DETOUR_PRICE, TOOL_PRICE, WIDTH_PRIZE = 1.0, 1.0, 0.7  # exponents in the score of a curve


@dataclass(frozen=True, eq=False)
class Sheet:
    paths_at: Callable[[Array], Array]
    """Paths (n, controls, dof) for codes (n, latent_dim) in [-1, 1]"""
    spine: Run
    """The members along the first dimension"""

    def mirrored(self) -> Sheet:
        def paths_at(codes: Array) -> Array:
            return self.paths_at(np.column_stack([-codes[:, 0], codes[:, 1:]]))

        return Sheet(paths_at, self.spine[::-1])


def grow_curve(grower: Grower, trunk: Run, span: float, tick: Callable[[float], None]) -> Sheet:
    """Grows arms from both ends of `trunk`, and keeps the two that make the best sweep of about `span`."""
    view, reach = grower.view, max(span - spans(trunk)[-1], span / 3) / 2
    modes = {end: view.modes(trunk[end].controls, 2) for end in {0, len(trunk) - 1}}
    plans = []
    for end, angle, hand in itertools.product(modes, np.arange(HEADINGS) * math.tau / HEADINGS, (-1, 1)):
        heading = np.array([math.cos(angle), math.sin(angle)])
        inward = trunk[max(end - 2, 0) if end else min(2, len(trunk) - 1)].controls - trunk[end].controls
        if heading @ modes[end].gauges @ inward.ravel() <= 0:
            plans.append((end, heading, hand * CURVATURE / view.size))

    def grow(index: int) -> Run:
        tick(index / len(plans))
        end, heading, curvature = plans[index]
        return grower.arm(trunk[end], modes[end], heading, reach, curvature)

    arms = parallel_map(grow, range(len(plans)))
    # An arm may stop anywhere: its last steps do not always earn their detour.
    cuts = [arm[:count] for arm in arms for count in {1, (2 * len(arm) + 2) // 3, len(arm)}]
    before = [cut[::-1] + trunk[1:] for cut in cuts if cut[0] is trunk[0]]
    curve = _best_join(before, [cut for cut in cuts if cut[0] is trunk[-1]], view.size)
    return Sheet(lambda codes: paths_along(curve, (codes[:, 0] + 1) / 2), curve)


def _best_join(firsts: list[Run], seconds: list[Run], size: float) -> Run:
    """The first and second half with the most routes, the least detour, and ends that look most unlike."""
    members = list({id(member): member for run in firsts + seconds for member in run}.values())
    index = {id(member): i for i, member in enumerate(members)}

    def weights(runs: list[Run]) -> Array:
        """(runs, members): how much of each run's span each member stands for."""
        rows = np.zeros((len(runs), len(members)))
        for row, run in zip(rows, runs, strict=True):
            halves = np.diff(spans(run)) / 2
            row[[index[id(member)] for member in run]] = np.append(halves, 1e-6) + np.append(0, halves)
        return rows

    a, b = weights(firsts), weights(seconds)
    routes = np.array([member.route for member in members]) - members[0].route
    likeness = np.exp(-_squared_distances(routes, routes) / (SAME * size) ** 2)
    total = np.add.outer(a.sum(axis=1), b.sum(axis=1))
    overlap = (
        np.add.outer((a @ likeness * a).sum(axis=1), (b @ likeness * b).sum(axis=1)) + 2 * a @ likeness @ b.T
    )
    score = total**2 / overlap  # the effective number of routes
    for values, price in (
        ([m.length for m in members], DETOUR_PRICE),
        ([m.tool_length for m in members], TOOL_PRICE),
    ):
        score /= (np.add.outer(a @ values, b @ values) / total + 1e-9) ** price
    # By nearest points, so that a path that only leans the other way does not count as another.
    left = np.concatenate([run[0].tool_curve for run in firsts])
    right = np.concatenate([run[-1].tool_curve for run in seconds])
    gaps = _squared_distances(left, right).reshape(len(firsts), -1, len(seconds), len(right) // len(seconds))
    width = np.sqrt(gaps.min(axis=3)).mean(axis=1) + np.sqrt(gaps.min(axis=1)).mean(axis=2)
    i, j = np.unravel_index(np.argmax(score * (width + SAME * size) ** WIDTH_PRIZE), score.shape)
    return firsts[i] + seconds[j][1:]


def _squared_distances(a: Array, b: Array) -> Array:
    return np.maximum(np.add.outer((a * a).sum(axis=1), (b * b).sum(axis=1)) - 2 * a @ b.T, 0)


def grow_fan(grower: Grower, centre: Member, size: int, span: float, tick: Callable[[float], None]) -> Sheet:
    """Grows straight arms among `size` modes, so that each latent dimension is one mode."""
    modes = grower.view.modes(centre.controls, size)
    axes = np.vstack([np.eye(size), -np.eye(size)])
    shares = (0.25, 0.5, 0.75) if size == 2 else (0.5,)
    between = [a + s * (b - a) for a, b in itertools.combinations(axes, 2) if a @ b == 0 for s in shares]
    headings = np.vstack([axes, *between])
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)

    def grow(index: int) -> Run:
        tick(index / len(headings))
        return grower.arm(centre, modes, headings[index], span / 2)

    arms = parallel_map(grow, range(len(headings)))

    def paths_at(codes: Array) -> Array:
        alignment = codes @ headings.T / (np.linalg.norm(codes, axis=1, keepdims=True) + 1e-12)
        weights = 1 / (1.0001 - alignment) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        radii, paths = np.abs(codes).max(axis=1), np.zeros((len(codes), *centre.controls.shape))
        for weight, arm in zip(weights.T, arms, strict=True):
            paths += weight[:, None, None] * paths_along(arm, radii)
        return paths

    return Sheet(paths_at, arms[size][:0:-1] + arms[0])
