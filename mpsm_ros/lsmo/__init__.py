"""Learning the solution manifold in optimisation (LSMO), for any objective. Only training imports torch."""

from ._decoder import Decoder
from ._settings import PAPER_PLANNING, PAPER_TEST_FUNCTIONS, QUICK, VaeSettings
from ._shaping import shape_scores
from ._vae import fit_vae

__all__ = [
    "PAPER_PLANNING",
    "PAPER_TEST_FUNCTIONS",
    "QUICK",
    "Decoder",
    "VaeSettings",
    "fit_vae",
    "shape_scores",
]
