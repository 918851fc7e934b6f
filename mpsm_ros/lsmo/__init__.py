"""Learning the solution manifold in optimisation (LSMO), for any objective. Only training imports torch."""

from ._decoder import Decoder
from ._manifold import Manifold, learn_manifold
from ._settings import PAPER_PLANNING, PAPER_TEST_FUNCTIONS, QUICK, Z_LIMIT, VaeSettings
from ._shaping import shape_scores
from ._vae import fit_vae

__all__ = [
    "PAPER_PLANNING",
    "PAPER_TEST_FUNCTIONS",
    "QUICK",
    "Z_LIMIT",
    "Decoder",
    "Manifold",
    "VaeSettings",
    "fit_vae",
    "learn_manifold",
    "shape_scores",
]
