"""Real JAX arrays, on the CPU."""

import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import jax
import numpy as np
import pytest
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import raysurf
from support import CUBE, QUERIES, assert_same, chords, cube

mesh = Mesh(np.array(jax.devices()), ["rows"])
assert mesh.size == 2
starts, ends = chords(40).astype("f4")
# The arrays are on one device, divided between both, and repeated on both.
specs = [PartitionSpec("rows"), PartitionSpec()]
for place in [jax.devices()[1], *(NamedSharding(mesh, spec) for spec in specs)]:
    batch = jax.device_put((starts, ends), place)
    for query in QUERIES:
        assert_same(getattr(cube(), query)(*batch), getattr(cube(), query)(starts, ends))
    surface = raysurf.Surface(*jax.device_put(CUBE, place))
    assert_same(surface.contains(batch[0]), cube().contains(starts))
    with pytest.raises(TypeError, match="CUDA device"):
        raysurf.on_device(batch[0])
"""


def test_whole_sharded_and_replicated_arrays():
    # JAX starts threads, which the tests that fork must not inherit.
    settings = {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": "2"}
    command = [sys.executable, "-c", SCRIPT]
    subprocess.run(command, env=os.environ | settings, cwd=Path(__file__).parent, check=True)
