"""Grows runs of free paths that lead from one route to others in small steps, with no gaps."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.lsmo._curves import arc_lengths
from mpsm_ros.planning._problem import REPAIR, TRAINING
from mpsm_ros.planning._refiner import Refiner
from mpsm_ros.planning._view import Member, Modes, RouteView

Run = list[Member]

STEP = 0.05  # m RMS
PULL = 50.0  # root of the tether's stiffness: weak enough that a path slides along an obstacle
STUMBLES = 4
STALLED = 0.2  # of a step
SWERVE = 0.7  # rad by which a curving arm turns where it cannot go on


def spans(run: Run) -> Array:
    """(n,) the distance that the route has moved at each member, m RMS."""
    return arc_lengths(np.array([member.route for member in run]))


def paths_along(run: Run, shares: Array) -> Array:
    """Paths (n, controls, dof) at these fractions of the run's span, so that even shares look even."""
    along, paths = spans(run), np.array([member.controls for member in run])
    places = np.interp(shares * along[-1], along, np.arange(len(run)))
    before = places.astype(int)
    after = np.minimum(before + 1, len(run) - 1)
    return paths[before] + (places - before)[:, None, None] * (paths[after] - paths[before])


@dataclass(frozen=True, eq=False)
class Grower:
    refiner: Refiner
    view: RouteView
    longest: float
    """rad"""
    longest_tool: float
    """m"""

    def arm(self, seed: Member, modes: Modes, heading: Array, span: float, curvature: float = 0.0) -> Run:
        """Follows the unit `heading` among the modes for `span`, turning by `curvature` rad/m."""
        walk, heading = _Walk(self, seed), heading.copy()
        while walk.gone < span - walk.stride / 4 and walk.stumbles <= STUMBLES:
            moved = walk.advance(modes, heading)
            swerve = math.copysign(SWERVE, curvature) if curvature else 0.0
            turn = complex(*heading[:2]) * cmath.exp(1j * (curvature * moved if moved else swerve))
            heading[:2] = turn.real, turn.imag
        return walk.run

    def bridge(self, here: Member, there: Member) -> Run | None:
        """A run from one to the other, or None if something stands between them."""
        walk, direct = _Walk(self, here), here.distance(there)
        while walk.gone < 2 * direct and walk.stumbles <= STUMBLES:
            last = walk.run[-1]
            if last.distance(there) < 1.3 * walk.stride and self.linked(last, there):
                return [*walk.run, there]
            walk.advance(self.view.toward(last, there), np.ones(1))
        return None

    def linked(self, a: Member, b: Member) -> bool:
        """Whether the path half-way between two close ones is free."""
        problem = self.refiner.problem
        return (
            problem.fault(problem.settle((a.controls + b.controls) / 2, self.refiner.bounds), REPAIR) is None
        )


class _Walk:
    """One run as it grows."""

    def __init__(self, grower: Grower, seed: Member) -> None:
        self._grower, self.run = grower, [seed]
        self.stride, self.gone, self.stumbles = STEP * grower.view.size, 0.0, 0
        self._step, self._objective = self.stride, grower.refiner.objective
        self._lag: Array | float = 0.0

    def advance(self, modes: Modes, heading: Array) -> float:
        """Tries one step. Returns how far the route moved; 0 is a stumble."""
        grower, refiner, here = self._grower, self._grower.refiner, self.run[-1]
        pull = PULL / grower.view.size
        wanted = modes.gauges @ here.controls.ravel() + self._step * heading + self._lag
        tether = refiner.untethered._replace(rows=pull * modes.gauges, targets=pull * wanted)
        guess = here.controls + (0.5 * self._step * heading @ modes.shapes).reshape(here.controls.shape)
        new = grower.view.member(refiner.improve(guess, tether, 8, 0.03, self._objective)[0])
        moved, self._lag = new.distance(here), 0.0
        affordable = new.length <= grower.longest and new.tool_length <= grower.longest_tool
        if not (affordable and STALLED * self._step < moved < 2 * self.stride and self._is_safe(here, new)):
            self.stumbles += 1
            self._step = max(self._step * 0.6, self.stride / 3)
            return 0.0
        # Tension holds the path short of its target; asking for that much more keeps the steps even.
        self._lag = np.clip(wanted - modes.gauges @ new.controls.ravel(), -self.stride / 3, self.stride / 3)
        self._step = min(1.5 * self._step, self.stride)
        self.run.append(new)
        self.gone += moved
        return moved

    def _is_safe(self, here: Member, new: Member) -> bool:
        refiner = self._grower.refiner
        if fault := refiner.problem.fault(new.controls, TRAINING):
            self._objective = refiner.heeding(self._objective, new.controls, fault)
            return False
        return self._grower.linked(here, new)
