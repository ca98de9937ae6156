"""Runs the main job beside h5py, and checks that an installed wheel loads only the basics from the system."""

import re
import sys
from pathlib import Path

import h5py

import mflq

result = mflq.run("problem.toml", "beside.h5", force=True)
with h5py.File("beside.h5") as file:
    assert (file["result/K"][()] == result.K).all()

loaded = set(re.findall(r"/\S+\.so\S*", Path("/proc/self/maps").read_text()))
ours = r"/lib(hdf5|tbb|hwy|fmt|toml|matio|zip|sz|aec|curl)"
assert any(re.search(ours, path) for path in loaded)
from_system = [path for path in loaded if re.search(ours, path) and not path.startswith(sys.prefix)]
assert not from_system, from_system
print("The wheel runs beside h5py, on its own libraries.")
