"""MPSM with refinement before learning: the VAE sees only paths that are already free and in order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.lsmo import QUICK, Z_LIMIT, fit_vae, shape_scores
from mpsm_ros.planning._arms import Grower
from mpsm_ros.planning._generator import Generator
from mpsm_ros.planning._modes import RouteView
from mpsm_ros.planning._progress import Progress
from mpsm_ros.planning._refiner import Refiner
from mpsm_ros.planning._seeds import Seed
from mpsm_ros.planning._sheets import Sheet, grow_curve, grow_fan

SPANS = (0.55, 0.25, 0.2)  # m RMS that arms reach, for the first class and any others
STRETCH, ALLOWANCE = 1.45, 0.3  # the longest path: so many times the best one's length, plus so many rad
OTHER_STRETCH = 1.25  # the same, for the seed of another class
OTHER_CLASS = 0.15  # m RMS from every path so far
SMALLEST_SPAN = 0.12  # m RMS: a class gets at least this much of the slider
SAMPLES, FIT_SAMPLES = 128, 600  # a class
ALPHA = 0.5  # every sample is free, so the weights only lean towards the short ones


def learn_fast(
    refiner: Refiner, seeds: list[Seed], latent_dim: int, rng: np.random.Generator, progress: Progress
) -> Generator:
    sheets = _route_classes(refiner, seeds, latent_dim, progress)
    progress("learning", 0.75)
    base = refiner.basis.line(seeds[0].controls[0], seeds[0].controls[-1])

    def draw(count: int) -> tuple[Array, Array, Array]:
        even = np.linspace(-1, 1, count)[:, None]
        codes = even if latent_dim == 1 else np.clip(rng.uniform(-1.05, 1.05, (count, latent_dim)), -1, 1)
        paths = np.concatenate([sheet.paths_at(codes) for sheet in sheets])
        return np.tile(Z_LIMIT * codes, (len(sheets), 1)), paths, np.repeat(np.arange(len(sheets)), count)

    z, paths, classes = draw(SAMPLES)
    scores = -np.linalg.norm(np.diff(paths, axis=1), axis=2).sum(axis=1)
    settings = replace(QUICK, latent_dim=latent_dim, decoder=QUICK.decoder if latent_dim == 1 else (384,))
    decoder = fit_vae(
        (paths - base).reshape(len(z), -1),
        1 + shape_scores(scores, ALPHA),
        settings,
        seed=int(rng.integers(2**32)),
        classes=classes,
        guide=z,
        progress=progress.within("learning", 0.75, 0.22),
    )
    z, paths, classes = draw(FIT_SAMPLES * min(latent_dim**2, 6))
    decoder = decoder.refit(z, (paths - base).reshape(len(z), -1), classes)
    spans = np.cumsum([max(sheet.span, SMALLEST_SPAN) for sheet in sheets])
    return Generator(decoder, base, np.eye(len(base)), Z_LIMIT * (2 * spans[:-1] / spans[-1] - 1))


def _route_classes(refiner: Refiner, seeds: list[Seed], latent_dim: int, progress: Progress) -> list[Sheet]:
    """A sheet about the best seed, and one about each good seed that the sheets so far came nowhere near."""
    view, best = RouteView(refiner), refiner.basis.length(seeds[0].controls)
    sheets: list[Sheet] = []
    for _, controls in seeds:
        if len(sheets) == len(SPANS):
            break
        if sheets:
            known = np.concatenate([sheet.members.routes for sheet in sheets])
            apart = np.linalg.norm(known - view.route(controls), axis=1).min()
            if apart < OTHER_CLASS or refiner.basis.length(controls) > OTHER_STRETCH * best + ALLOWANCE:
                continue
        modes = view.modes(controls, max(latent_dim, 2))
        grower = Grower(refiner, view, controls, modes, SPANS[len(sheets)], STRETCH * best + ALLOWANCE)
        begin, share = ((0.15, 0.4), (0.55, 0.1), (0.65, 0.1))[len(sheets)]
        grow = grow_curve if latent_dim == 1 else grow_fan
        sheets.append(grow(grower, progress.within("spreading", begin, share)))
    return sheets
