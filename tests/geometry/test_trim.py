"""--crop and --drop-strays."""

import numpy as np
import pytest
import trimesh

import crazysafe
from crazysafe import InputError
from crazysafe.geometry.from_arrays import geometry_from_arrays
from crazysafe.geometry.placement import place_geometry
from tests.geometry.writers import area

CUBE = trimesh.creation.box(bounds=[[0, 0, 0], [1, 1, 1]])
POINTS = trimesh.sample.sample_surface(CUBE, 6000, seed=0)[0]


def test_a_mesh_is_cut_at_the_box_in_metres_before_it_is_moved():
    raw = geometry_from_arrays((100 * CUBE.vertices, CUBE.faces))
    options = {"units": "cm", "up": "y", "crop": [0.5, -2, 0.25, 2, 2, 2]}
    part = place_geometry(raw, **options)
    np.testing.assert_allclose(part.bounds, [[0.5, -1, 0.25], [1, 0, 1]])
    assert area(part) == pytest.approx(0.75 + 0.5 + 2 * 0.375)
    stood = place_geometry(raw, on_floor=True, **options)
    np.testing.assert_allclose(stood.bounds, [[-0.25, -0.5, 0], [0.25, 0.5, 0.75]])
    assert "no obstacle" in stood.notes[0] and "(-0.750, 0.500, -0.250)" in stood.notes[1]


def test_a_far_stray_that_is_cropped_does_not_make_the_size_implausible():
    raw = geometry_from_arrays(np.vstack([POINTS, [900, 0, 0]]))
    cloud = place_geometry(raw, crop=[0, 0, 0, 1.1, 1.1, 1.1])
    assert len(cloud.vertices) == 6000 and "900 × 1 × 1 m before --crop" in cloud.notes[0]


@pytest.mark.parametrize(
    ("crop", "message"),
    [
        ([2, 2, 2, 3, 3, 3], "leaves nothing.*x from 0.000 to 1.000"),
        ([0, 1, 0, 1, 0, 1], "each minimum below"),
        ([0, 0, 0, 1, 1, np.nan], "each minimum below"),
        ([0, 1], "6 numbers"),
    ],
)
def test_a_bad_box_is_named(crop, message):
    with pytest.raises(InputError, match=message):
        crazysafe.fit((CUBE.vertices, CUBE.faces), crop=crop)


def test_strays_go_and_a_wire_stays():
    wire = np.linspace([2, 0, 0], [2, 0, 1], 40)
    clump = np.random.default_rng(0).normal([0, 3, 0], 0.01, (30, 3))
    raw = geometry_from_arrays(np.vstack([POINTS, wire, clump, [0.5, 0.5, -0.3], [900, 0, 0]]))
    cloud = place_geometry(raw, drop_strays=True, height=1.0)
    assert cloud.distance(np.vstack([POINTS, wire])).max() < 1e-9
    assert cloud.notes == ("--drop-strays dropped 32 of 6,072 points",)


def test_a_scrap_goes_and_a_knob_stays():
    knob, scrap = (CUBE.copy().apply_scale(0.05).apply_translation([x, 0, 0]) for x in (1.02, 1.5))
    whole = CUBE + knob + scrap
    mesh = place_geometry(geometry_from_arrays((whole.vertices, whole.faces)), drop_strays=True)
    assert (len(mesh.faces), mesh.bounds[1, 0]) == (24, pytest.approx(1.07))


@pytest.mark.parametrize(
    "parts",
    [
        [[[-0.01, -0.01, 0], [0.01, 0.01, 2]], [[-0.11, -0.01, 1.5], [0.11, 0.01, 1.52]]],
        [
            [[-1, -1, 0], [1, 1, 0.02]],
            [[0, 0, 0.02], [0.2, 0.2, 0.22]],
            [[0.07, 0.07, 0.22], [0.13, 0.13, 0.4]],
        ],
    ],
    ids=["a peg through a pole", "a bottle on a box on a table"],
)
def test_parts_that_touch_away_from_their_vertices_stay(parts):
    whole = trimesh.util.concatenate([trimesh.creation.box(bounds=each) for each in parts])
    mesh = place_geometry(geometry_from_arrays((whole.vertices, whole.faces)), drop_strays=True)
    assert len(mesh.faces) == len(whole.faces)


def test_a_crop_does_not_hide_a_wrong_unit():
    raw = geometry_from_arrays((80 * CUBE.vertices, CUBE.faces))
    box = [-1, -1, -1, 1, 1, 2]
    with pytest.raises(InputError, match=r"80 × 80 × 80 m.*--units cm"):
        place_geometry(raw, crop=box)
    assert len(place_geometry(raw, crop=box, units="m").notes) == 1


def test_a_fine_detail_does_not_decide_the_unit_of_a_crop():
    whole = CUBE + trimesh.creation.icosphere(3, 0.02)
    box = [-1, -1, -1, 1, 1, 2]
    assert (
        place_geometry(geometry_from_arrays((whole.vertices, whole.faces)), crop=box).extents[2]
        == 1.02
    )
    with pytest.raises(InputError, match=r"102 × 102 × 102 m.*--units cm"):
        place_geometry(geometry_from_arrays((100 * whole.vertices, whole.faces)), crop=box)


def test_the_crop_of_a_wide_scene_is_told_to_state_metres():
    with pytest.raises(InputError, match="--units m crops it as it is"):
        place_geometry(geometry_from_arrays(200 * POINTS), crop=[0, 0, 0, 5, 5, 3])


def test_a_crop_says_that_the_height_was_that_of_the_whole():
    cloud = place_geometry(geometry_from_arrays(POINTS), height=2.0, crop=[0, 0, 0, 2, 2, 0.5])
    assert "what --crop leaves is 0.5 m high" in cloud.notes[-1]
