"""Time, memory and accuracy of `crazysafe fit` with its default settings.

    python tools/bench_fit.py                              # the shipped chair and generated shapes
    python tools/bench_fit.py --units cm --up y MESH...    # your own meshes

Each fit is timed against libigl baking a 1 cm grid of distances out to 0.3 m around the shape;
--no-grid leaves that out, for rooms and clouds.
The exit status is 1 if a built-in shape misses a target.
"""

import argparse
import resource
import sys
import time
import timeit
from pathlib import Path

import furniture
import igl
import numpy as np

from crazysafe.files import shipped
from crazysafe.geometry.load import load_geometry
from crazysafe.surface.fit.api import fit_model
from crazysafe.surface.grid import Grid, padded
from crazysafe.surface.proof.clearance import BAND, Clearance
from crazysafe.surface.settings import FitSettings

SECONDS, BYTES, MEAN_LOSS, WORST_LOSS = 30, 2e9, 0.010, 0.025


def built_in():
    yield "chair", load_geometry(shipped("models") / "chair.obj")
    for shape in furniture.FURNITURE:
        yield shape.__name__, shape()


def overstatement(model):
    """The most by which h exceeds the clearance at fresh random points in the band."""
    box = padded(model.geometry.bounds, model.radius + BAND)
    points = np.random.default_rng(7).uniform(*box, (50_000, 3))
    clearance = Clearance(model.geometry, model.radius)(points)
    return (model.h(points) - clearance)[(clearance > 0) & (clearance < BAND)].max()


def jet_seconds(model):
    part, point = model.parts[0], model.geometry.bounds[1].copy()
    return min(timeit.repeat(lambda: part.jet(point), number=200, repeat=10)) / 200


def grid_seconds(geometry):
    nodes = Grid.over(padded(geometry.bounds, 0.3), 0.01, 10**9).nodes()
    start = time.perf_counter()
    igl.point_mesh_squared_distance(nodes, geometry.vertices, geometry.faces)
    return time.perf_counter() - start


def run(name, geometry, with_grid):
    """Print one row, and return whether the targets hold."""
    start, cpu = time.perf_counter(), time.process_time()
    model = fit_model(geometry)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    audit = model.audit
    ratio = f"{seconds / grid_seconds(geometry):.2f}" if with_grid else ""
    print(
        f"| {name} | {audit.verdict} | {model.inducing} "
        f"| {1e3 * audit.mean_loss:.1f} / {1e3 * audit.worst_loss:.1f} "
        f"| {1e3 * overstatement(model):.1f} | {seconds:.1f} ({seconds / SECONDS:.0%}) "
        f"| {ratio} | {cpu:.1f} | {1e6 * jet_seconds(model):.1f} |",
        flush=True,
    )
    tight = audit.mean_loss <= MEAN_LOSS and audit.worst_loss <= WORST_LOSS
    return audit.verdict == "proved" and tight and seconds <= SECONDS


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("meshes", nargs="*", type=Path)
    parser.add_argument("--units")
    parser.add_argument("--up")
    parser.add_argument("--on-floor", action="store_true")
    parser.add_argument("--no-grid", action="store_true")
    parser.add_argument("--height", type=float)
    options = vars(parser.parse_args())
    with_grid = not options.pop("no_grid")
    own = [(path.stem, path) for path in options.pop("meshes")]
    shapes = [(name, load_geometry(path, **options)) for name, path in own] or built_in()
    print(
        "| Shape | Audit | M | Loss, mean / worst (mm) | h − clearance, most (mm) "
        f"| Time, s (of {SECONDS}) | Time / grid | CPU (s) | Jet (µs) |\n" + "|---" * 9 + "|"
    )
    fit_model(furniture.sheet(), FitSettings(inducing=20))  # loads the compiled loops
    held = [run(name, geometry, with_grid) for name, geometry in shapes]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(f"Peak memory: {peak / 1e6:.0f} MB ({peak / BYTES:.0%} of {BYTES / 1e9:g} GB)")
    return 0 if own or (all(held) and peak <= BYTES) else 1


if __name__ == "__main__":
    sys.exit(main())
