"""Gaussian splats count by their opacity and their size, in each of their layouts."""

import gzip
import struct

import numpy as np
import pytest

from crazysafe.geometry.placement import place_geometry
from tests.geometry.writers import BOX

# The box's corners; a tilted disc; and an unseen floater. Sizes are logarithms.
CENTRES = np.vstack([BOX, [0, 0, 2], [3, 3, 3]])
SIZES = np.array([*[[-9.0] * 3] * 8, [-1, -2, -9], [-3, -3, -3]])
TURNS = np.array([*[[1.0, 0, 0, 0]] * 8, [np.cos(0.3), 0, -np.sin(0.3), 0], [1, 0, 0, 0]])
OPACITIES = np.array([*[0.9] * 9, 0.02])
TIPS = np.array([[np.cos(0.6), 0, np.sin(0.6)], [0, np.exp(-1), 0]]) * 2 * np.exp(-1)


def element(name, kind, names, values):
    header = "".join(f"property {kind} {each}\n" for each in names.split())
    body = np.asarray(values).astype({"float": "<f4", "uint": "<u4"}[kind]).tobytes()
    return f"element {name} {len(values)}\n{header}", body


def ply(*elements):
    headers, bodies = zip(*elements, strict=True)
    header = f"ply\nformat binary_little_endian 1.0\n{''.join(headers)}end_header\n"
    return header.encode() + b"".join(bodies)


def trained(rows=slice(None)):
    values = np.column_stack([CENTRES, np.log(OPACITIES / (1 - OPACITIES)), SIZES, 3 * TURNS])
    names = "x y z opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3"
    return ply(element("vertex", "float", names, values[rows]))


def compressed():
    def packed(shares, tops, shifts):
        return np.round(shares * tops) @ 2.0 ** np.array(shifts)

    limits = [
        f"{end}_{kind}{a}" for kind in ("", "scale_") for end in ("min", "max") for a in "xyz"
    ]
    words = [
        packed((CENTRES + 1) / 4, (2047, 1023, 2047), (21, 11, 0)),
        packed(TURNS[:, 1:] / np.sqrt(2) + 0.5, 1023, (20, 10, 0)),
        packed((SIZES + 9) / 8, (2047, 1023, 2047), (21, 11, 0)),
        np.round(255 * OPACITIES),
    ]
    names = "packed_position packed_rotation packed_scale packed_color"
    chunk = element("chunk", "float", " ".join(limits), [np.repeat([-1, 3, -9, -1], 3)])
    return ply(chunk, element("vertex", "uint", names, np.column_stack(words)))


def splat():
    floats = np.hstack([CENTRES, np.exp(SIZES)]).astype("<f4").view(np.uint8)
    small = np.column_stack(
        [np.zeros((10, 3)), 255 * OPACITIES, np.minimum(128 * TURNS + 128, 255)]
    )
    return np.hstack([floats, small.round().astype(np.uint8)]).tobytes()


def spz(version):
    places = (CENTRES * 4096).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3]
    turns = np.round(127.5 * (TURNS[:, 1:] + 1))
    if version == 3:
        fields = np.round(np.abs(TURNS[:, 1:]) * np.sqrt(2) * 511) + 512 * (TURNS[:, 1:] < 0)
        turns = (3 * 2**30 + fields @ (2**20, 2**10, 1)).astype("<u4").view(np.uint8)
    parts = places, 255 * OPACITIES, np.zeros(30), 16 * (SIZES + 10), turns
    body = b"".join(each.astype(np.uint8).tobytes() for each in parts)
    return gzip.compress(struct.pack("<4sIIBB2x", b"NGSP", version, 10, 0, 12) + body)


FILES = {
    "trained.ply": trained(),
    "compressed.ply": compressed(),
    "a.splat": splat(),
    "2.spz": spz(2),
    "3.spz": spz(3),
}


@pytest.mark.parametrize("name", FILES)
def test_a_wide_splat_is_covered_and_an_unseen_one_dropped(read, name):
    cloud = read(name, FILES[name])
    disc = CENTRES[8] + np.vstack([TIPS, -TIPS, TIPS / 2, [0.6, 0.6] @ TIPS])
    assert cloud.distance(np.vstack([BOX, disc])).max() < 0.02
    assert cloud.bounds[1] == pytest.approx([TIPS[0, 0], TIPS[1, 1], 2 + TIPS[0, 2]], abs=0.02)
    assert "1 transparent" in cloud.notes[0]


def test_faint_splats_that_overlap_are_seen(read):
    assert read("a.ply", trained([*range(9), *[9] * 20])).distance([3, 3, 3]) == 0


def balls(centres, sigmas):
    """A SPLAT file of opaque, round splats."""
    floats = np.column_stack([centres, *[sigmas] * 3]).astype("<f4", order="C").view(np.uint8)
    small = np.tile(np.uint8([0, 0, 0, 255, 255, 128, 128, 128]), (len(floats), 1))
    return np.hstack([floats, small]).tobytes()


WAYS = np.random.default_rng(0).normal(size=(600, 3))
WAYS /= np.linalg.norm(WAYS, axis=1, keepdims=True)
GLOBE = np.vstack([np.eye(3), -np.eye(3), WAYS[:300]])


@pytest.mark.parametrize("floater", [False, True])
def test_the_height_is_that_of_the_centres(read, floater):
    centres = np.vstack([5 * GLOBE, *[[0, 0, 30]] * floater])
    raw = read("a.splat", balls(centres, np.full(len(centres), 0.25)))
    placed = place_geometry(raw, height=0.8, drop_strays=floater)
    assert placed.distance(0.4 * GLOBE).max() < 1e-6
    assert placed.extents == pytest.approx([0.88] * 3, abs=0.002)


def test_splats_turn_with_the_up_axis(read):
    raw = read("a.ply", trained())
    x, y, z = raw.vertices.T
    assert place_geometry(raw, up="y").distance(np.column_stack([x, -z, y])).max() < 0.02


def test_a_far_background_takes_no_size_from_what_is_cropped(read):
    sigmas = np.repeat([0.02, 3.0], [len(GLOBE), len(WAYS)])
    raw = read("a.splat", balls(np.vstack([0.4 * GLOBE, 100 * WAYS]), sigmas))
    placed = place_geometry(raw, units="m", crop=[-1, -1, -1, 1, 1, 1])
    assert placed.extents == pytest.approx([0.88] * 3, abs=0.002)
    assert len(placed.notes) == 2


def test_a_splat_counts_where_it_reaches_into_the_crop(read):
    sigmas = np.repeat([0.02, 0.5], [len(GLOBE), 1])
    raw = read("a.splat", balls(np.vstack([0.4 * GLOBE, [1.7, 0, 0]]), sigmas))
    placed = place_geometry(raw, crop=[-1, -1, -np.inf, 1, 1, np.inf])
    assert placed.distance([0.7, 0, 0]) < 0.015


def test_splats_that_are_too_many_to_keep_their_size_say_so(read, monkeypatch):
    monkeypatch.setattr("crazysafe.geometry.points.ellipsoids._MOST_ADDED", 1000)
    raw = read("a.splat", balls(GLOBE, np.full(len(GLOBE), 0.02)))
    assert "mm of its size" in place_geometry(raw).notes[-1]
