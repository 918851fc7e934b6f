"""Sorts the seeds into route classes, grows a sheet for each, and puts the sheets in order along z."""

from __future__ import annotations

import itertools

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.collision import parallel_map
from mpsm_ros.planning._arms import Grower, Run, spans
from mpsm_ros.planning._progress import Progress
from mpsm_ros.planning._refiner import Refiner
from mpsm_ros.planning._sheets import Sheet, curve, curving_arms, fan, straight_arms
from mpsm_ros.planning._view import Member, RouteView

# Lengths in m are for an arm like the Panda, and scale with the arm.
REACH, HEADINGS = 0.58, 12  # m RMS that arms go from the best seed, and in how many directions
OTHER_REACH, OTHER_HEADINGS = 0.2, 5  # the same from any other seed
DISTINCT = 0.1  # m RMS between seeds that count as different routes
MOST_SEEDS, MOST_CLASSES = 4, 3


def route_classes(refiner: Refiner, seeds: list[Array], latent_dim: int, progress: Progress) -> list[Sheet]:
    """`seeds` are free paths, the best first."""
    view = RouteView(refiner)
    best, *others = map(view.member, seeds)
    grower = Grower.around(best, refiner, view)
    chosen = [best]
    for seed in others:
        if grower.accepts(seed, as_seed=True) and all(
            seed.distance(s) > DISTINCT * view.size for s in chosen
        ):
            chosen.append(seed)

    classes: list[list[Run]] = []  # the arms of each
    for number, seed in enumerate(chosen[:MOST_SEEDS]):
        tick = progress.within("spreading", *((0.45 + 0.07 * number, 0.07) if number else (0.15, 0.37)))
        reach = (OTHER_REACH if number else REACH) * view.size
        headings = OTHER_HEADINGS if number else HEADINGS
        for arms in classes:
            if stem := _way_to(seed, arms[0][0], grower):
                if latent_dim == 1:
                    reach = max(reach, REACH * view.size - spans(stem)[-1])
                    arms += curving_arms(grower, stem, reach, headings, tick)
                break
        else:
            if len(classes) < MOST_CLASSES and latent_dim == 1:
                classes.append(curving_arms(grower, [seed], reach, headings, tick))
            elif len(classes) < MOST_CLASSES:
                classes.append(straight_arms(grower, seed, reach, latent_dim, tick))
    return _in_order(
        [curve(arms, view.size) if latent_dim == 1 else fan(arms, latent_dim) for arms in classes]
    )


def _way_to(seed: Member, root: Member, grower: Grower) -> Run | None:
    """The shortest run from `root` to `seed`: straight, or else bowed to one side or another."""
    if straight := grower.bridge(root, seed):
        return straight
    shapes = grower.view.modes((root.controls + seed.controls) / 2, 2).shapes.reshape(2, *root.controls.shape)
    bows = 0.4 * root.distance(seed) * np.concatenate([shapes, -shapes])
    ways = parallel_map(lambda bow: grower.bridge(root, seed, bow), list(bows))
    return min((way for way in ways if way), key=lambda way: spans(way)[-1], default=None)


def _in_order(sheets: list[Sheet]) -> list[Sheet]:
    """The arrangement with the smallest jumps, turned so that the tool path is higher at the top of z."""

    def jumps(row: tuple[Sheet, ...]) -> float:
        return sum(a.spine[-1].distance(b.spine[0]) for a, b in itertools.pairwise(row))

    def rises(row: tuple[Sheet, ...]) -> bool:
        return bool(row[-1].spine[-1].tool_curve[:, 2].mean() >= row[0].spine[0].tool_curve[:, 2].mean())

    either_way = [(sheet, sheet.mirrored()) for sheet in sheets]
    rows = (row for order in itertools.permutations(either_way) for row in itertools.product(*order))
    return list(min((row for row in rows if rises(row)), key=jumps))
