"""Time and memory of reading geometry, beside trimesh in the same run.

Usage: python tools/bench_read.py [TRIANGLES ...]
Each file is read in a fresh process. Times are CPU seconds; memory is that process's peak.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import trimesh

from crazysafe.geometry.load import read_geometry

SIZES = (15_000, 150_000, 2_000_000)
READERS = {"crazysafe": read_geometry, "trimesh": trimesh.load}


def write_files(folder, count):
    """Yield a mesh of `count` triangles and a scan of `count` points, in the usual formats."""
    side = round((count / 2) ** 0.5)
    mesh = trimesh.creation.torus(0.4, 0.1, major_sections=side, minor_sections=side)
    scan = trimesh.PointCloud(np.random.default_rng(0).uniform(size=(count, 3)))
    shapes = dict.fromkeys(("mesh.obj", "mesh.stl", "mesh.ply", "mesh.glb"), mesh)
    for name, shape in (shapes | dict.fromkeys(("scan.ply", "scan.xyz"), scan)).items():
        if name.endswith(".obj"):  # far quicker than trimesh's writer
            rows = "v %.6f %.6f %.6f\n" * len(mesh.vertices) + "f %d %d %d\n" * len(mesh.faces)
            numbers = mesh.vertices.ravel().tolist() + (mesh.faces + 1).ravel().tolist()
            (folder / name).write_text(rows % tuple(numbers))
        else:
            shape.export(folder / name)
        yield folder / name


def measure(reader, path):
    """CPU seconds and peak megabytes."""
    command = [sys.executable, __file__, "--read", reader, str(path)]
    return map(float, subprocess.check_output(command).split())


def read_once(reader, path):
    start = time.process_time()
    READERS[reader](path)
    print(time.process_time() - start, peak_megabytes())


def peak_megabytes():
    # On Linux, getrusage would report the parent's peak if that is higher.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main(sizes):
    print("| Size | File | MB | Seconds | Peak MB | Time ÷ trimesh's |\n|---|---|---|---|---|---|")
    for count in sizes:
        with tempfile.TemporaryDirectory() as folder:
            for path in write_files(Path(folder), count):
                seconds, peak = measure("crazysafe", path)
                theirs, _ = measure("trimesh", path)
                print(
                    f"| {count:,} | {path.name} | {path.stat().st_size / 1e6:.1f} "
                    f"| {seconds:.2f} | {peak:.0f} | {seconds / theirs:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        read_once(*sys.argv[2:])
    else:
        main([int(size) for size in sys.argv[1:]] or SIZES)
