"""Routes: where a path takes the outer links, free of timing. This is what a person sees of it."""

from __future__ import annotations

import math

import numpy as np

from mpsm_ros._shapes import Array
from mpsm_ros.collision._jit import kernel
from mpsm_ros.collision._vectors import add, dot, row, scale, set_row, sub

ROUTE_POINTS = 16


@kernel
def route_of(tracks: Array) -> tuple[Array, float]:
    """Link tracks (links, n, 3) as one vector, and the length of the last track.

    The distance between two such vectors is the routes' RMS separation in m.
    """
    links, n, _ = tracks.shape
    route, along = np.empty((links * ROUTE_POINTS, 3)), np.zeros(n)
    for link in range(links):
        track, i = tracks[link], 1
        for t in range(1, n):
            step = sub(row(track, t), row(track, t - 1))
            along[t] = along[t - 1] + math.sqrt(dot(step, step)) + 1e-12
        for k in range(ROUTE_POINTS):
            stop = along[-1] * (k + 0.5) / ROUTE_POINTS
            while along[i] < stop:
                i += 1
            back = scale(sub(row(track, i - 1), row(track, i)), (along[i] - stop) / (along[i] - along[i - 1]))
            set_row(
                route, link * ROUTE_POINTS + k, scale(add(row(track, i), back), 1 / math.sqrt(len(route)))
            )
    return route.reshape(-1), along[-1]
