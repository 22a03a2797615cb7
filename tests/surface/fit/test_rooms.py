"""A room as a phone scans it: one bumpy mesh, with a floor that is not at its lowest point."""

from pathlib import Path

import numpy as np
import pytest
import trimesh

import crazysafe
from crazysafe.geometry.shape import Geometry
from crazysafe.mission.files import load_mission
from crazysafe.surface.fit.slabs import find_slabs, without_deep_walls
from tests.surface.fit.test_scenes import RADIUS, near
from tools import furniture


def scanned(mesh):
    vertices, faces = trimesh.remesh.subdivide_to_size(mesh.vertices, mesh.faces, 0.2)
    waves = np.sin(vertices @ [[2, 4, 1], [3, 1, 4], [1, 2, 3]])
    return Geometry(vertices + 0.018 * waves, faces)


@pytest.fixture(scope="module")
def corner():
    """A floor and one wall, with a scrap 14 cm below."""
    box = scanned(furniture.shell(2.6, 2.0))
    corners = box.vertices[box.faces]
    kept = (corners[..., 2] < 0.02).all(axis=1) | (corners[..., 0] > 1.28).all(axis=1)
    scrap = [[[1, 1, -0.14], [1.05, 1, -0.14], [1, 1.05, -0.12]]]
    corners = np.vstack([corners[kept], scrap]).reshape(-1, 3)
    return crazysafe.fit((corners, np.arange(len(corners)).reshape(-1, 3)), on_floor=True)


def test_its_floor_and_wall_follow_their_bumps(corner):
    assert (corner.audit.verdict, corner.audit.coverage.slabs) == ("proved", 2)
    assert corner.h(near(corner.geometry, RADIUS)).max() < 0
    points = np.random.default_rng(0).uniform((-1.2, -1.2, 0.16), (1.27, 1.2, 2), (60_000, 3))
    clearance, h = corner.geometry.distance(points) - RADIUS, corner.h(points)
    assert clearance[h <= 0].max() <= corner.audit.worst_loss < 0.04
    assert (h - clearance)[(clearance > 0) & (clearance < 0.12)].max() < 0.004


def test_a_mission_is_told_the_floor_or_takes_it(corner, cli):
    assert corner.summary()["floor_m"] == pytest.approx(0.14, abs=0.01)
    corner.save("room.npz")
    text = "obstacles: [{model: room.npz}]\nstart: [0, 0, 0.5]\nwaypoints: [[-0.2, 0, 0.5]]\n"
    Path("m.yaml").write_text(text)
    told = cli("check", "m.yaml")
    assert told.status == 1 and "Set `floor: 0.14` or `floor: model`." in told.out + told.err
    assert "Move" not in told.out + told.err
    Path("m.yaml").write_text(text + "floor: model\n")
    assert cli("fly", "m.yaml", "--sim").status == 0
    Path("m.yaml").write_text(text.replace("npz", "npz, position: [0, 0, -1]") + "floor: model\n")
    assert load_mission("m.yaml").floor == pytest.approx(-0.86, abs=0.01)
    Path("m.yaml").write_text(text.replace("[{model: room.npz}]", "[]") + "floor: model\n")
    with pytest.raises(crazysafe.InputError, match="line 4: floor is `model`, but no obstacle"):
        load_mission("m.yaml")


def test_every_face_is_in_one_layer_or_in_the_rest():
    room = scanned(furniture.shell(3.6, 2.0))
    bulge = 0.4 * np.exp(-8 * ((room.vertices - (1.8, 0, 1)) ** 2).sum(axis=1))
    room = Geometry(room.vertices + np.outer(bulge, (1, 0, 0)), room.faces)
    found, rest = find_slabs(room, RADIUS)
    slabs, rest = without_deep_walls(found, rest)
    meshes = [rest, *(slab.layer for slab in slabs)]
    assert (len(found), len(slabs)) == (6, 5)
    assert sum(len(each.faces) for each in meshes) == len(room.faces)
    assert np.min([each.distance(near(room, 0.0, 2000)) for each in meshes], axis=0).max() < 1e-9


def test_a_floor_is_found_though_a_scanner_saw_it_far_through_a_door():
    points = furniture.scan(furniture.shell(4, ceiling=False), 30_000, 0.003).vertices
    corridor = np.random.default_rng(0).uniform((2, -0.1, 0), (12, 0.1, 0), (60, 3))
    floor = find_slabs(Geometry(np.vstack([points, corridor])), RADIUS)[0][0]
    assert abs(floor.as_floor().height) < 0.003 and floor.lengths.min() > 3
