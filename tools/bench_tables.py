"""How often a table without names is misread, or refused without need.

    python tools/bench_tables.py [--seed N] [--list]

Scans of several shapes, in several units and places, get every kind of attribute: behind the
position, where they should be read, and before it, where they have to be refused.
"""

import argparse
import itertools
from collections import Counter

import furniture
import numpy as np

from crazysafe.errors import InputError
from crazysafe.files import shipped
from crazysafe.geometry.formats.clouds.unnamed import check_first_three
from crazysafe.geometry.load import load_geometry
from crazysafe.geometry.points.sampling import sample_surface

UNITS = {
    "m": lambda points: points,
    "mm": lambda points: 1000 * points,
    "whole mm": lambda points: np.round(1000 * points),
}
PLACES = {
    "centred": lambda points: points,
    "in a corner": lambda points: points - points.min(axis=0),
    "far off": lambda points: points + np.array([3, -2, 0]),
}


def scans(rng):
    chair = load_geometry(shipped("models") / "chair.obj")
    shapes = {"chair": chair, "box": furniture.solid_box(), "room": furniture.room()}
    for name, mesh in (shapes | {"lamp": furniture.lamp()}).items():
        points, faces = sample_surface(mesh, rng.choice([300, 2000]), rng)
        a, b, c = mesh.vertices[mesh.faces[faces]].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        points += rng.normal(0, rng.choice([0, 0.002]), points.shape)
        yield name, points, normals / np.linalg.norm(normals, axis=1, keepdims=True)


def attributes(points, normals, rng):
    count, shares = len(points), (points - points.min(axis=0)) / np.ptp(points, axis=0)
    smooth = 0.5 + 0.4 * np.sin(shares @ rng.uniform(-4, 4, (3, 3)))
    photo = np.clip(smooth + rng.normal(0, 0.03, smooth.shape), 0, 1)
    intensities = {
        "random intensity": rng.random(count),
        "smooth intensity": smooth[:, 0],
        "shading": np.abs(normals @ [0.6, 0, 0.8]),
        "byte": np.round(255 * photo[:, 1]),
        "signed 12 bits": rng.integers(-2048, 2048, count),
        "decibels": rng.normal(-10, 3, count),
    }
    colours = {
        "smooth colours": smooth,
        "colours from bytes": np.round(255 * photo) / 255,
        "bytes": np.round(255 * photo),
        "grey bytes": np.round(255 * photo[:, [0, 0, 0]]),
        "12 bits": np.round(4095 * photo),
        "16 bits": np.round(65535 * photo),
    }
    others = {
        "range": np.linalg.norm(points - np.ptp(points) * rng.uniform(-1, 1, 3), axis=1),
        "time": np.sort(30 * rng.random(count)),
        "label": rng.integers(0, 5, count),
        "normals": normals,
        "pixels": np.round(640 * shares[:, :2] / (2 + shares[:, 2:])),
    }
    kinds = intensities | colours | others
    pairs = [*itertools.product(intensities, colours), ("time", "byte"), ("byte", "label")]
    pairs += [("pixels", "bytes")]
    pairs += [("normals", "bytes"), ("bytes", "normals"), ("bytes", "random intensity")]
    return kinds | {f"{a} and {b}": np.column_stack([kinds[a], kinds[b]]) for a, b in pairs}


def is_read(*columns):
    table = np.round(np.column_stack(columns), 6)
    try:
        check_first_three(table, table)
    except InputError:
        return False
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--list", action="store_true", help="name each table that goes wrong")
    options = parser.parse_args()
    rng, counts = np.random.default_rng(options.seed), Counter()
    for (shape, points, normals), unit, place in itertools.product(scans(rng), UNITS, PLACES):
        position = UNITS[unit](PLACES[place](points))
        for kind, attribute in attributes(position, normals, rng).items():
            counts[unit, "tables"] += 1
            faults = {
                "misread": is_read(attribute, position),
                "refused": not is_read(position, attribute),
            }
            for fault in filter(faults.get, faults):
                counts[unit, fault] += 1
                if options.list:
                    print(f"{fault}; {unit}; {kind}; {shape}, {place}")
    print("| Position in | Tables of each order | Misread | Refused without need |")
    print("|---" * 4 + "|")
    for unit in UNITS:
        cells = (f"{counts[unit, each]} |" for each in ("tables", "misread", "refused"))
        print(f"| {unit} |", *cells)


if __name__ == "__main__":
    main()
