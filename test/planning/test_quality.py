"""A small, seeded version of the quality benchmark: one problem of each family, by the independent judge."""

import numpy as np
from support.robots import JUDGE, MBM, needs_shared

from benchmarks.mbm._judge import Judge
from benchmarks.mbm._problems import Suite
from benchmarks.mbm._quality import _rows


@needs_shared
def test_the_quality_targets_hold():
    suite = Suite(MBM / "panda", [""], [1])
    rows = list(_rows(suite, Judge(JUDGE, suite.urdf, suite.srdf), "fast", poses=False))
    assert len(rows) == 7
    assert [reason for row in rows for reason in row["unsafe"]] == []
    assert sum(row["valid"] for row in rows) >= 0.99 * 7 * 30
    routes, jumps, detour, duration = np.median(
        [[row[key] for key in ("routes", "jumps", "detour", "duration_ratio")] for row in rows], axis=0
    )
    assert routes >= 10
    assert jumps <= 2
    assert detour <= 1.35
    assert duration <= 1.15
