"""A model with a floor of its own, in a mission that states another."""

from pathlib import Path

import numpy as np
import pytest

import crazysafe
from crazysafe.geometry.shape import Geometry
from crazysafe.mission.schema import Mission
from crazysafe.runs.drone.preflight import Preflight
from crazysafe.runs.drone.world import World
from crazysafe.safety.scene import Scene
from crazysafe.surface.model_file import read_floor
from tests.rigs.flying import TIP_RADIUS, dry_run, true_path, world_with
from tools.furniture import join


@pytest.fixture(scope="module")
def furnished(chair_mesh):
    corners = np.array([[-1.5, -1.5, 0], [1.5, -1.5, 0], [1.5, 1.5, 0], [-1.5, 1.5, 0]])
    scene = join(Geometry(corners, np.array([[0, 1, 2], [0, 2, 3]])), chair_mesh)
    return crazysafe.fit((scene.vertices, scene.faces))


def test_furniture_is_never_floor_and_a_landing_goes_round_it(furnished, chair_mesh):
    on_chair = chair_mesh.vertices[chair_mesh.vertices[:, 2] > 0.01]
    for floor in (0.0, 0.2, 0.45, 0.6, 2.0):
        scene = Scene([crazysafe.Obstacle(furnished)], floor).without_floor()
        assert scene.clearance(on_chair).max() < 0 and scene.distance(on_chair).max() < 1e-9
        assert scene.clearance(np.array([[1.0, 1, 0]]))[0] > 0.2

    top = chair_mesh.vertices[chair_mesh.vertices[:, 2].argmax()]
    world = world_with([furnished], (0.9, 0, 1.1), (top[0], 0, 1.1), floor=0.45)
    for filtered in (True, False):
        summary, log = dry_run(world, filtered)
        clear = chair_mesh.distance(true_path(log)).min() > TIP_RADIUS
        assert clear == filtered != summary.contact


@pytest.mark.parametrize(
    ("floor", "lift", "status"),
    [
        (0.0, 0.0, None),
        (0.5, 0.45, None),
        (0.45, 0.0, "failed"),
        (0.15, 0.0, "warning"),
        (0.0, 0.2, "warning"),
    ],
)
def test_the_checklist_names_a_floor_that_disagrees(floor, lift, status):
    entry = {"model": Path(__file__).parents[2] / "format2/model.npz", "position": (0, 0, lift)}
    mission = Mission(obstacles=[entry], start=(1, 0, 1), waypoints=[(-1, 0, 1)], floor=floor)
    world = World.load(mission)
    checks = [each for each in Preflight(world).of_mission() if each.name == "Floor"]
    assert [each.status for each in checks] == [status] * bool(status)
    assert all(f"`floor: {lift:g}`" in each.remedy for each in checks)


def test_a_dry_run_warns_of_a_floor_that_disagrees(cli):
    model = Path(__file__).parents[2] / "format2/model.npz"
    text = (
        f"obstacles: [{{model: '{model}'}}]\nstart: [1, 0, 1]\nwaypoints: [[1, 0, 1]]\nfloor: 0.45"
    )
    Path("m.yaml").write_text(text)
    assert "has a floor at z = 0," in cli("fly", "m.yaml", "--sim").err


@pytest.mark.parametrize("name", ["model.npz", "from-format-1.npz"])
def test_a_mission_finds_the_floor_that_the_loaded_model_has(name):
    path = Path(__file__).parents[2] / "format2" / name
    assert read_floor(path) == crazysafe.load_model(path).floor is not None
