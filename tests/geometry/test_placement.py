import runpy
from pathlib import Path

import numpy as np
import pytest

from crazysafe import InputError
from crazysafe.files import shipped
from crazysafe.geometry.load import load_geometry
from crazysafe.geometry.placement import place_geometry
from crazysafe.geometry.shape import Geometry

CHAIR = shipped("models") / "chair.obj"


def box(*extents, corner=(0, 0, 0)):
    return Geometry(np.array([corner, np.add(corner, extents)], dtype=float))


@pytest.mark.parametrize("extents", [(5, 5, 2.5), (1.4, 1, 6), (0.15, 0.12, 0.15), (2, 1, 0)])
def test_plausible_sizes_are_metres_and_stay_put(extents):
    geometry = box(*extents, corner=(1, 2, 3))
    np.testing.assert_array_equal(place_geometry(geometry).vertices, geometry.vertices)


@pytest.mark.parametrize(
    ("longest", "advice"),
    [
        (82, "need --units cm"),
        (820, "need --units mm"),
        (5000, "need --units mm"),
        (31, "need --units cm .* or --units in"),
        (0.008, "--height"),
    ],
)
def test_implausible_sizes_are_refused_with_the_likely_flag(longest, advice):
    with pytest.raises(InputError, match=f"implausible.*{advice}"):
        place_geometry(box(longest / 2, longest / 2, longest))


@pytest.mark.parametrize(("units", "metres"), [("m", 20), ("cm", 0.2), ("mm", 0.02), ("in", 0.508)])
def test_units(units, metres):
    assert place_geometry(box(20, 20, 20), units=units).extents == pytest.approx([metres] * 3)


def test_y_up_turns_points_and_normals_without_mirroring():
    placed = place_geometry(Geometry(np.eye(3), normals=np.eye(3)), up="y")
    assert placed.vertices[1].tolist() == [0, 0, 1]
    assert np.linalg.det(placed.vertices) == pytest.approx(1)
    np.testing.assert_array_equal(placed.normals, placed.vertices)


def test_height_and_floor():
    geometry = box(40, 80, 20, corner=(7e5, 5e6, -3))
    placed = place_geometry(geometry, up="y", height=0.4, units="mm", on_floor=True)
    np.testing.assert_allclose(placed.bounds, [[-0.1, -0.05, 0], [0.1, 0.05, 0.4]], atol=1e-9)
    assert geometry.vertices[0].tolist() == [7e5, 5e6, -3]


@pytest.mark.parametrize(
    ("geometry", "options", "cause"),
    [
        (box(1, 1, 1), {"units": "ft"}, "m, cm, mm, in"),
        (box(1, 1, 1), {"up": "x"}, "z, y"),
        (box(1, 1, 1), {"height": float("nan")}, "--height is in metres"),
        (box(1, 1, 1), {"height": 82}, "--height is in metres"),
        (box(1, 1, 0), {"height": 1}, "flat along z"),
        (box(40, 40, 82), {"units": "m"}, "longest side"),
        (box(0.4, 0.4, 0.8), {"units": "mm"}, "longest side"),
        (box(1, 1, 1, corner=(7e5, 0, 0)), {}, "--on-floor"),
    ],
)
def test_refusals(geometry, options, cause):
    with pytest.raises(InputError, match=cause):
        place_geometry(geometry, **options)


def test_the_shipped_chair_is_what_its_script_writes():
    script = runpy.run_path(Path(__file__).parents[2] / "tools" / "make_chair.py")
    assert script["chair_obj"]() == CHAIR.read_text()


def test_the_shipped_chair_has_its_size_and_its_openings():
    chair = load_geometry(CHAIR)
    np.testing.assert_allclose(chair.bounds, [[-0.235, -0.195, 0], [0.235, 0.195, 0.77]])
    seat, under_seat, gap, hole = [0, 0, 0.45], [0, 0, 0.2], [-0.16, 0, 0.53], [-0.209, 0, 0.685]
    distances = chair.distance([seat, under_seat, gap, hole])
    assert distances == pytest.approx([0, 0.24, 0.075, 0.006], abs=0.006)
    assert distances[3] > 0.004
