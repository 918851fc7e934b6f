"""The first free paths: the best STOMP proposals, refined; and a sampling planner where none survives."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from mpsm_ros._errors import ErrorCode, PlanningError
from mpsm_ros._shapes import Array
from mpsm_ros.collision import admitting, core_count, obstacle_costs, parallel_map
from mpsm_ros.planning._goals import sampling_box
from mpsm_ros.planning._problem import TRAINING, Problem
from mpsm_ros.planning._progress import Progress
from mpsm_ros.planning._refiner import COST, OBSTACLE_WEIGHT, Refiner
from mpsm_ros.trajectory import find_route, stomp_noise

CONTROLS, FINE_CONTROLS = 16, 28
PROPOSALS, PROPOSAL_WAYPOINTS, REFINED = 768, 25, 32
SPREAD = 0.8  # rad at mid-path, for the widest proposals
SEARCHES = 4  # a round


class Seed(NamedTuple):
    cost: float
    controls: Array


def find_seeds(
    problem: Problem, postures: Array, rng: np.random.Generator, time_limit: float, progress: Progress
) -> tuple[Refiner, list[Seed]]:
    """Free paths to any of `postures` (n, dof), the cheapest first, and the refiner that suits them."""
    deadline = time.monotonic() + time_limit
    refiner = Refiner(problem, CONTROLS, list(postures))
    progress("proposing", 0.02)
    proposals = _best_proposals(refiner, postures, rng)
    progress("refining", 0.06)
    seeds = [seed for seed in parallel_map(lambda path: _make_free(refiner, path), proposals) if seed]
    turn = 0
    while not seeds:
        if time.monotonic() > deadline:
            raise PlanningError(
                f"No route from the start to the goal was found within {time_limit:g} s. The goal may be "
                "walled off, or the way too narrow; move it or an obstacle, or raise the time limit.",
                ErrorCode.TIMED_OUT,
            )
        progress("searching", 0.1)
        if turn == 3:  # the way may have more bends than the spline
            refiner = Refiner(problem, FINE_CONTROLS, list(postures))
        seeds = _search(refiner, postures, 6000 * 2 ** min(turn, 3), rng)
        turn += 1
    return refiner, sorted(seeds, key=lambda seed: seed.cost)


def _best_proposals(refiner: Refiner, postures: Array, rng: np.random.Generator) -> list[Array]:
    start, objective = refiner.problem.query.start, refiner.objective
    ends = postures[np.arange(PROPOSALS) % len(postures)]
    noise = stomp_noise(rng, PROPOSALS, PROPOSAL_WAYPOINTS, len(start), SPREAD)
    noise *= np.linspace(0, 1, PROPOSALS)[:, None, None] ** 0.5
    paths = start + np.linspace(0, 1, PROPOSAL_WAYPOINTS)[:, None] * (ends - start)[:, None] + noise
    paths = np.clip(paths, refiner.problem.lower, refiner.problem.upper)
    batches = np.array_split(paths, core_count())
    costs = np.concatenate(
        parallel_map(lambda batch: obstacle_costs(objective.spheres, batch, COST), batches)
    )
    energies = (np.diff(paths, axis=1) ** 2).sum(axis=(1, 2)) * (PROPOSAL_WAYPOINTS - 1) / 2
    # The straight lines always go through.
    costs = np.where(np.arange(PROPOSALS) < min(len(postures), 4), -1.0, OBSTACLE_WEIGHT * costs + energies)
    return list(refiner.basis.fitting(PROPOSAL_WAYPOINTS) @ paths[np.argsort(costs, kind="stable")[:REFINED]])


def _make_free(refiner: Refiner, controls: Array) -> Seed | None:
    controls, cost = refiner.improve(controls, refiner.untethered, 30, 0.01)
    if not refiner.problem.is_free(controls, TRAINING):
        return None
    return Seed(cost, controls)


def _search(refiner: Refiner, postures: Array, tries: int, rng: np.random.Generator) -> list[Seed]:
    problem = refiner.problem
    start = problem.query.start
    spheres = admitting(problem.certifier._spheres, refiner.ends, 0.002, world=True)
    box = sampling_box(problem.lower, problem.upper, start)

    def attempt(seed: int) -> Seed | None:
        route = find_route(spheres, start, postures, box, tries, np.random.default_rng(seed))
        return None if route is None else _make_free(refiner, refiner.basis.fitting(len(route)) @ route)

    return [seed for seed in parallel_map(attempt, rng.integers(2**32, size=SEARCHES).tolist()) if seed]
