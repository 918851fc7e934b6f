"""The ways of bending a path that a person sees most, for the least added joint motion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from mpsm_ros._shapes import Array
from mpsm_ros.collision import rule_curvature
from mpsm_ros.planning._refiner import Refiner
from mpsm_ros.trajectory import route_of

SAMPLES = 33


class Modes(NamedTuple):
    shapes: Array
    """(n, controls, dof): each moves the route by about 1 m RMS per unit"""
    gauges: Array
    """(n, controls * dof): how much of each a path holds"""


class RouteView:
    """Sees a path as the curves of the tip and of the links that the outer half of the joints carry."""

    def __init__(self, refiner: Refiner) -> None:
        robot = refiner.problem.query.robot
        outer = robot.joint_names[len(robot.joint_names) // 2 :]
        self._links = list(dict.fromkeys([*(robot.joints[name].child for name in outer), robot.tip_link]))
        self._refiner, self._chain = refiner, refiner.problem.exact.chain
        self._samples = refiner.basis.at(np.linspace(0, 1, SAMPLES))

    def route(self, controls: Array) -> Array:
        return route_of(self._chain.track(self._links, self._samples @ controls))

    def modes(self, controls: Array, count: int) -> Modes:
        """Maximises the route's sideways movement over the bend's smoothness cost: an eigenproblem."""
        path, dof = self._samples @ controls, controls.shape[1]
        nudged = path + 1e-5 * np.vstack([np.zeros(dof), np.eye(dof)])[:, None]
        tracks = self._chain.track(self._links, nudged.reshape(-1, dof)).reshape(-1, dof + 1, SAMPLES, 3)
        jacobians = (tracks[:, 1:] - tracks[:, :1]) / 1e-5
        tangents = np.gradient(tracks[:, 0], axis=1)
        speeds = np.linalg.norm(tangents, axis=2) + 1e-4
        tangents /= speeds[..., None]
        # Moving along the curve only changes the timing.
        jacobians -= np.einsum("ljtx,ltx,lty->ljty", jacobians, tangents, tangents)
        shares = speeds / speeds.sum(axis=1, keepdims=True) / len(speeds)
        seen = np.einsum("litx,ljtx,lt->tij", jacobians, jacobians, shares)
        inside = self._samples[:, 1:-1]
        size = inside.shape[1] * dof
        visible = np.tensordot(inside[:, :, None] * inside[:, None], seen, (0, 0)).transpose(0, 2, 1, 3)
        visible = visible.reshape(size, size)
        effort = np.kron(self._refiner.objective.smoothness[1:-1, 1:-1], np.eye(dof)) + self._resistance(
            path, inside
        )
        gains, shapes = eigh(visible + 1e-6 * effort, effort, subset_by_index=(size - count, size - 1))
        gains, shapes = gains[::-1], shapes.T[::-1]
        shapes *= np.sign(shapes[np.arange(count), np.abs(shapes).argmax(axis=1)])[:, None]
        gauges = shapes @ effort * np.sqrt(gains)[:, None]
        shapes, gauges = (
            np.pad(rows, ((0, 0), (dof, dof))) for rows in (shapes / np.sqrt(gains)[:, None], gauges)
        )
        return Modes(shapes.reshape(count, *controls.shape), gauges)

    def _resistance(self, path: Array, inside: Array) -> Array | float:
        """Makes bends that would break a path constraint costly."""
        problem = self._refiner.problem
        if not len(problem.path_rules):
            return 0.0
        stiffness = rule_curvature(self._chain.frames, problem.path_rules, path) * (100 / len(path))
        size = inside.shape[1] * path.shape[1]
        return np.einsum("ta,tb,tij->aibj", inside, inside, stiffness, optimize=True).reshape(size, size)
