"""Write models/chair.obj, an approximation of IKEA's ADDE chair.

Metres, Z-up, on the floor with its footprint centred on the origin. The chair faces +x and is
0.47 deep, 0.39 wide and 0.77 high. Usage: python tools/make_chair.py [OUTPUT]
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np

TUBE_RADIUS = 0.009
LEG_Y = 0.186
# Tube axes as (x, z). The front leg bends into the seat's rail; the rear one carries the backrest.
FRONT_LEG = [(0.226, 0), (0.225, 0.01), (0.19, 0.395), (0.178, 0.42), (0.155, 0.43), (-0.15, 0.43)]
REAR_LEG = [(-0.226, 0), (-0.224, 0.01), (-0.152, 0.4), (-0.15, 0.47), (-0.19, 0.76), (-0.19, 0.77)]
SEAT_PROFILE = [(-0.14, 0.453), (-0.06, 0.448), (0.13, 0.45), (0.18, 0.447), (0.205, 0.432)]
SHELL = 0.008  # thickness of the seat and the backrest
BACKREST_BOTTOM, BACKREST_TOP = 0.60, 0.77
HOLE_COLUMNS, HOLE_ROWS, HOLE_RADIUS = 11, 5, 0.006


def loft(rings):
    """The quads between successive closed rings of points."""
    for ring, following in pairwise(rings):
        for i in range(len(ring)):
            yield [ring[i - 1], ring[i], following[i], following[i - 1]]


def capped_loft(rings):
    yield rings[0][::-1]
    yield from loft(rings)
    yield rings[-1]


def tube(axis, side):
    """A 12-sided tube along `axis`, which lies in a plane whose normal is `side`."""
    axis = np.array(axis, dtype=float)
    tangents = np.gradient(axis, axis=0)
    tangents[axis[:, 2] == 0] = (0, 0, 1)  # feet are cut level with the floor
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)[:, None]
    return capped_loft(
        [
            point + TUBE_RADIUS * (np.cos(angles) * side + np.sin(angles) * np.cross(along, side))
            for point, along in zip(axis, tangents, strict=True)
        ]
    )


def frame():
    for y in (-LEG_Y, LEG_Y):
        for leg in (FRONT_LEG, REAR_LEG):
            yield from tube([(x, y, z) for x, z in leg], side=(0, 1, 0))
    for x in (-0.12, 0.14):
        yield from tube([(x, -LEG_Y, 0.43), (x, LEG_Y, 0.43)], side=(1, 0, 0))


def seat():
    corners = [(-LEG_Y, -SHELL), (LEG_Y, -SHELL), (LEG_Y, 0), (-LEG_Y, 0)]
    return capped_loft([[(x, y, z + dz) for y, dz in corners] for x, z in SEAT_PROFILE])


def on_backrest(outline, front):
    """Lift (y, z) points onto a side of the backrest, which leans back and bows between posts."""
    y, z = np.transpose(outline)
    x = np.interp(z, (0.47, 0.77), (-0.15, -0.191)) - 0.03 * (1 - (y / LEG_Y) ** 2)
    return np.column_stack([x + (SHELL if front else -SHELL) / 2, y, z])


def backrest():
    """A grid of cells, each a plate around one eight-sided hole."""
    square = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
    hole = HOLE_RADIUS * square / np.linalg.norm(square, axis=1, keepdims=True)
    half = np.array([LEG_Y / HOLE_COLUMNS, (BACKREST_TOP - BACKREST_BOTTOM) / HOLE_ROWS / 2])
    for cell in np.ndindex(HOLE_COLUMNS, HOLE_ROWS):
        centre = (-LEG_Y, BACKREST_BOTTOM) + half * (2 * np.array(cell) + 1)
        rim = centre + half * square
        front, back = on_backrest(rim, True), on_backrest(rim, False)
        bore = on_backrest(centre + hole, True), on_backrest(centre + hole, False)
        yield from loft([front, *bore, back])
        for i, wall in enumerate(loft([back, front])):
            neighbour = cell + np.trunc((square[i - 1] + square[i]) / 2)
            if np.any(neighbour < 0) or np.any(neighbour >= (HOLE_COLUMNS, HOLE_ROWS)):
                yield wall


def chair_obj():
    """The text of the OBJ file, with coordinates to 0.1 mm."""
    numbers, faces = {}, []
    for polygon in (*frame(), *seat(), *backrest()):
        rows = [" ".join(f"{value:g}" for value in np.round(point, 4) + 0.0) for point in polygon]
        faces.append(" ".join(str(numbers.setdefault(row, len(numbers) + 1)) for row in rows))
    title = "# An ADDE-like chair, written by tools/make_chair.py. Metres, Z-up, facing +x."
    return "\n".join([title, *(f"v {row}" for row in numbers), *(f"f {f}" for f in faces), ""])


if __name__ == "__main__":
    default = Path(__file__).resolve().parent.parent / "models" / "chair.obj"
    Path(sys.argv[1] if len(sys.argv) > 1 else default).write_text(chair_obj(), newline="\n")
