"""Grows an arm: a run of free paths that leads away from a seed in small steps, with no gaps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.planning._modes import Modes, RouteView
from mpsm_ros.planning._problem import TRAINING
from mpsm_ros.planning._refiner import Refiner

STEP = 0.05  # m RMS
PULL = math.sqrt(2500.0)  # the tether's stiffness, weak enough that a path slides along an obstacle
STUMBLES = 2
STALLED = 0.15  # of a step


@dataclass(frozen=True, eq=False)
class Arm:
    paths: Array
    """(n, controls, dof), the seed first"""
    routes: Array
    """(n, route size)"""
    lengths: Array
    """(n,) rad"""

    @property
    def spans(self) -> Array:
        """(n,) distance travelled by the route, m RMS"""
        return np.r_[0, np.linalg.norm(np.diff(self.routes, axis=0), axis=1).cumsum()]

    def at(self, shares: Array) -> Array:
        """Paths (len(shares), controls, dof) at these fractions of the way along."""
        spans = self.spans
        places = np.interp(shares * spans[-1], spans, np.arange(len(spans)))
        before = places.astype(int)
        after = np.minimum(before + 1, len(spans) - 1)
        return self.paths[before] + (places - before)[:, None, None] * (
            self.paths[after] - self.paths[before]
        )


@dataclass(frozen=True, eq=False)
class Grower:
    refiner: Refiner
    view: RouteView
    seed: Array
    modes: Modes
    span: float
    """How far an arm goes, m RMS"""
    longest: float
    """The longest path allowed, rad"""

    def grow(self, heading: Array, curvature: float = 0.0) -> Arm:
        """Follows the unit `heading` among the modes; its first two entries turn by `curvature` rad/m."""
        refiner, problem, heading = self.refiner, self.refiner.problem, heading.copy()
        paths, routes, lengths = [self.seed], [self.view.route(self.seed)], [refiner.basis.length(self.seed)]
        rows, shapes = PULL * self.modes.gauges, self.modes.shapes.reshape(len(heading), -1)
        step, stumbles, gone = STEP, 0, 0.0
        lag = np.zeros(len(heading))
        while gone < self.span - STEP / 4 and stumbles <= STUMBLES and len(paths) < 3 * self.span / STEP:
            here = paths[-1]
            targets = rows @ here.ravel() + PULL * (step * heading + lag)
            guess = here + (0.5 * step * heading @ shapes).reshape(here.shape)
            path, _ = refiner.improve(guess, refiner.untethered._replace(rows=rows, targets=targets), 8, 0.03)
            route, length = self.view.route(path), refiner.basis.length(path)
            moved = float(np.linalg.norm(route - routes[-1]))
            if moved < STALLED * step:
                break
            between = problem.settle((here + path) / 2, refiner.bounds)
            if (
                length > self.longest
                or moved > 3 * STEP
                or not all(problem.is_free(p, TRAINING) for p in (path, between))
            ):
                step, stumbles = step / 2, stumbles + 1
                continue
            # Tension holds the path short of its target; asking for that much more keeps the steps even.
            lag = np.clip((targets - rows @ path.ravel()) / PULL, -STEP / 3, STEP / 3)
            paths.append(path)
            routes.append(route)
            lengths.append(length)
            gone += moved
            step = min(1.5 * step, STEP)
            turn = complex(*heading[:2]) * np.exp(1j * curvature * moved)
            heading[:2] = turn.real, turn.imag
        return Arm(np.array(paths), np.array(routes), np.array(lengths))
