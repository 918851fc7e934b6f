"""Sorts the seeds into route classes, grows a sheet for each, and puts the sheets in order along z."""

from __future__ import annotations

import itertools

from mpsm_ros._shapes import Array
from mpsm_ros.planning._arms import Grower, Run
from mpsm_ros.planning._progress import Progress
from mpsm_ros.planning._refiner import Refiner
from mpsm_ros.planning._sheets import Sheet, grow_curve, grow_fan
from mpsm_ros.planning._view import Member, RouteView

# Lengths in m are for an arm like the Panda, and scale with the arm.
SPANS = (1.1, 0.4, 0.3)  # m RMS that the route sweeps, in the first class and in any others
DISTINCT = 0.1  # m RMS between seeds that count as different routes
MOST_SEEDS = 4

# Paths may be so many times as long as the best, plus so much: in rad, and for the tool in m.
STRETCH, TOOL_STRETCH = (1.5, 0.5), (1.5, 0.5)
SEED_SHARE = 0.75  # of that allowance, for a seed: it needs room to spread


def route_classes(refiner: Refiner, seeds: list[Array], latent_dim: int, progress: Progress) -> list[Sheet]:
    view = RouteView(refiner)
    best, *others = map(view.member, seeds)
    longest = STRETCH[0] * best.length + STRETCH[1]
    longest_tool = TOOL_STRETCH[0] * best.tool_length + TOOL_STRETCH[1] * view.size
    grower = Grower(refiner, view, longest, longest_tool)
    distinct = [best]
    for seed in others:
        excess = max(
            (seed.length - best.length) / (longest - best.length),
            (seed.tool_length - best.tool_length) / (longest_tool - best.tool_length),
        )
        if excess < SEED_SHARE and _is_new(seed, distinct, view):
            distinct.append(seed)
    sheets: list[Sheet] = []
    for trunk in _trunks(grower, distinct[:MOST_SEEDS]):
        known = [member for sheet in sheets for member in sheet.spine]
        if len(sheets) == len(SPANS) or not _is_new(trunk[len(trunk) // 2], known, view):
            continue
        span = SPANS[len(sheets)] * view.size
        tick = progress.within("spreading", *((0.15, 0.4), (0.55, 0.1), (0.65, 0.1))[len(sheets)])
        if latent_dim == 1:
            sheets.append(grow_curve(grower, trunk, span, tick))
        else:
            sheets.append(grow_fan(grower, trunk[len(trunk) // 2], latent_dim, span, tick))
    return _in_order(sheets)


def _is_new(seed: Member, known: list[Member], view: RouteView) -> bool:
    return all(seed.distance(member) > DISTINCT * view.size for member in known)


def _trunks(grower: Grower, seeds: list[Member]) -> list[Run]:
    """Runs through the seeds: each joins a run that it can be bridged to, or begins its own class."""
    trunks: list[Run] = []
    for seed in seeds:
        for trunk in trunks:
            if seed.distance(trunk[0]) < seed.distance(trunk[-1]):
                trunk.reverse()
            nearest = min(trunk, key=seed.distance)
            if nearest.distance(seed) < DISTINCT * grower.view.size:
                break
            if bridge := grower.bridge(nearest, seed):
                # A branch off the middle has no place on a line; it is in this class all the same.
                cut = next(i for i, member in enumerate(trunk) if member is nearest)
                if cut >= len(trunk) - 2:
                    trunk[cut:] = bridge
                break
        else:
            trunks.append([seed])
    return trunks


def _in_order(sheets: list[Sheet]) -> list[Sheet]:
    """The arrangement with the smallest jumps, turned so that the tool path is higher at the top of z."""

    def jumps(row: tuple[Sheet, ...]) -> float:
        return sum(a.spine[-1].distance(b.spine[0]) for a, b in itertools.pairwise(row))

    def rises(row: tuple[Sheet, ...]) -> bool:
        return bool(row[-1].spine[-1].tool_curve[:, 2].mean() >= row[0].spine[0].tool_curve[:, 2].mean())

    either_way = [(sheet, sheet.mirrored()) for sheet in sheets]
    rows = (tuple(row) for order in itertools.permutations(either_way) for row in itertools.product(*order))
    return list(min(filter(rises, rows), key=jumps))
