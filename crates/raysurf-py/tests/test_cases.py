"""The repository's cases, whose answers were computed separately."""

import numpy as np
import pandas as pd
import pytest

from raysurf import Location, Surface
from support import ENGINES, ROOT

CASES = ROOT / "tests/cases"
WITH_SEGMENTS = sorted(path.parent.name for path in CASES.glob("*/segments.csv"))


def test_no_case_is_missing():
    assert len(WITH_SEGMENTS) >= 10


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", WITH_SEGMENTS)
def test_segments(case, engine):
    mesh = Surface.load(CASES / case / "surface.obj", engine="cpu").mesh()
    segments = np.loadtxt(CASES / case / "segments.csv", delimiter=",", skiprows=1, ndmin=2)
    truth = pd.read_csv(CASES / case / "hits.csv")
    counts = np.bincount(truth.segment, minlength=len(segments))
    for precision in np.float64, np.float32:
        vertices, batch = mesh[0].astype(precision), segments.astype(precision)
        if (vertices != mesh[0]).any() or (batch != segments).any():
            continue
        surface = Surface(vertices, mesh[1], engine=engine)
        assert surface.engine == engine
        assert surface.count(batch).tolist() == counts.tolist()
        assert surface.any(batch).tolist() == (counts > 0).tolist()
        firsts = truth.drop_duplicates("segment")
        for hits, expected in (surface.all(batch), truth), (surface.first(batch), firsts):
            assert hits.segment.tolist() == expected.segment.tolist()
            assert hits.triangle.tolist() == expected.triangle.tolist()
            np.testing.assert_allclose(hits.t, expected.t, rtol=0, atol=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_block_model(engine):
    surface = Surface.load(CASES / "block-model/surface.obj", engine=engine)
    found = surface.contains(pd.read_csv(CASES / "block-model/points.csv"))
    expected = pd.read_csv(CASES / "block-model/locations.csv").location
    assert [Location(code).name.lower() for code in found] == expected.tolist()
