"""Scenes that take several parts, judged by the exact distance to the whole mesh."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import crazysafe
from crazysafe.errors import InputError
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.shape import Geometry
from crazysafe.progress import silent
from crazysafe.runs.campaigns.campaign import run_campaign
from crazysafe.surface.fit import parts, pieces
from crazysafe.surface.fit.api import fit_model
from crazysafe.surface.fit.slab_fit import fit_slab
from crazysafe.surface.fit.slabs import find_slabs
from crazysafe.surface.floor import Floor, floor_of_format_1
from crazysafe.surface.proof.clearance import Clearance
from tests.rigs.flying import dry_run, true_path, world_with
from tools import furniture
from tools.furniture import block, join, placed, shell

RADIUS = 0.07


def near(mesh, reach, count=10_000):
    rng = np.random.default_rng(4)
    steps = rng.normal(size=(count, 3))
    steps *= reach / np.linalg.norm(steps, axis=1, keepdims=True)
    return sample_surface(mesh, count, rng)[0] + steps


def in_pieces(geometry, points):
    return np.min([piece.distance(points) for piece in pieces.split(geometry)], axis=0)


@pytest.fixture(scope="module")
def room():
    """A small closed room with a crate in it."""
    return fit_model(join(shell(2.6, 2.0), block((0.3, 0.3, 0.5), (0.2, 0, 0.25))))


def test_a_closed_room_is_proved_free_inside_and_flyable(room, tmp_path):
    assert (room.audit.verdict, room.audit.coverage.slabs, len(room.parts)) == ("proved", 6, 7)
    assert "inside it is taken for a room" in room.warnings()[0]
    assert room.h(near(room.geometry, RADIUS)).max() < 0
    points = np.random.default_rng(0).uniform((-1.3, -1.3, 0), (1.3, 1.3, 2), (20_000, 3))
    crate = (np.abs(points - (0.2, 0, 0.25)) < (0.15, 0.15, 0.25)).all(axis=1)
    clearance, h = room.geometry.distance(points) - RADIUS, room.h(points)
    assert h[crate].max() < 0
    assert clearance[~crate & (h <= 0)].max() <= room.audit.worst_loss <= 0.025
    assert (h - clearance)[(clearance > 0) & (clearance < 0.12)].max() < 0.006
    assert room.h([[4.0, 0, 1], [0, 0, -3], [50, 50, 50]]).min() > 0.5

    room.save(tmp_path / "room.npz")
    loaded = crazysafe.load_model(tmp_path / "room.npz")
    assert loaded.audit == room.audit
    world = world_with([loaded], (-0.8, 0, 1), (0.8, 0, 1))
    assert all(each.reached and not each.contact for each in run_campaign(world, range(3)))

    # Here the filter is told of no wall but those of the model.
    for filtered in (True, False):
        guard = crazysafe.SafetyFilter(loaded if filtered else [])
        position, velocity, least = np.array([-0.5, 0, 1.0]), np.zeros(3), np.inf
        for _ in range(150):
            velocity += 0.02 * guard.filter(position, velocity, (3.0, 2.5, -1.0)).acceleration
            position += 0.02 * velocity
            least = min(least, room.geometry.distance(position)[0])
        assert (least > RADIUS) == filtered


@pytest.mark.parametrize("filtered", [True, False])
def test_a_drone_takes_off_from_a_rooms_own_floor_and_lands_on_it(room, filtered):
    world = world_with([room], (-0.8, 0, 0.3), (0.9, 0, 0.3))
    world.check_start()
    summary, log = dry_run(world, filtered)
    gap = room.geometry.distance(true_path(log[log.phase == "mission"])).min() - RADIUS
    assert (gap > 0) == filtered == summary.succeeded == (summary.min_h > 0)
    assert log.true_z[0] == 0 and log.true_z[-1] < 0.02


def test_the_floor_of_format_1_is_recovered_as_the_fit_tags_it(room):
    hall = placed(join(shell(7.0, 0.3, ceiling=False)), 1, -2, 25)
    hall = Geometry(hall.vertices @ Rotation.from_rotvec([0.004, 0, 0]).as_matrix(), hall.faces)
    slab = find_slabs(hall, RADIUS)[0][0]
    tiles = [fit_slab(tile, RADIUS, silent)[0] for tile in slab.tiles()]
    tagged = slab.as_floor()
    assert (room.floor.parts, tagged.parts) == (1, 4)
    cases = (room.parts, room.floor, room.geometry), ([*tiles, *room.parts[1:]], tagged, hall)
    for barriers, tag, geometry in cases:
        found = floor_of_format_1(barriers, 6, geometry)
        assert found.parts == tag.parts
        assert found.point + found.normal == pytest.approx(tag.point + tag.normal, abs=1e-9)
    for others in (room.parts[1:], room.parts[-1:]):
        assert floor_of_format_1(others, 1, room.geometry) is None


def test_a_wide_bed_that_is_fitted_as_a_slab_is_not_floor():
    bed = join(block((2.2, 2.1, 0.35), (0, 0, 0.175)), block((0.1, 0.1, 0.8), (0, 0, 0.4)))
    points = furniture.scan(join(shell(3.0, 0.01, ceiling=False), bed), 30_000).vertices
    seen = (np.abs(points[:, :2]) > (1.09, 1.04)).any(axis=1) | (points[:, 2] > 0.1)
    model = fit_model(Geometry(points[seen]))
    assert model.audit.coverage.slabs == 1 and model.h([1.4, 1.4, 0.3])[0] < 0
    assert model.floor is floor_of_format_1(model.parts, 1, model.geometry) is None


@pytest.mark.parametrize("name", ["turned, with a door", "a noisy scan"])
def test_a_thick_or_rough_floor_is_floor_at_the_height_where_a_drone_stands(name):
    scene = SCENES[name][0]()
    floor = find_slabs(scene, RADIUS)[0][0].as_floor()
    assert floor.is_lowest(scene) and abs(floor.height) < 0.003


def test_a_rooms_floor_above_the_missions_is_an_obstacle(room):
    world = world_with([crazysafe.Obstacle(room, (0, 0, 0.2))], (-0.8, 0, 1), (0.9, 0, 1))
    with pytest.raises(InputError, match="the mission's floor"):
        world.check_start()


def test_a_solid_that_is_cut_stays_solid_and_has_no_groove(monkeypatch):
    monkeypatch.setattr(parts, "_SINGLE_SIDE", 0.6)
    monkeypatch.setattr(pieces, "_PIECE_SIDE", 0.6)
    seen = []
    mesh = join(block((0.8, 0.35, 0.35)))
    model = fit_model(mesh, None, lambda stage, done: seen.append((stage != "Sampling", done)))
    assert (model.audit.verdict, len(model.parts)) == ("proved", 2)
    assert seen == sorted(seen) and seen[-1] == (True, 1)
    assert model.h(near(mesh, RADIUS)).max() < 0
    assert model.h(np.linspace((-0.35, 0, 0), (0.35, 0, 0), 50)).max() < -0.05
    along = model.h(np.linspace((-0.3, 0, 0.295), (0.3, 0, 0.295), 100))
    assert along.min() > 0.05 - 0.025 and along.max() < 0.05 + 0.004


@pytest.mark.parametrize("cloud", [False, True])
def test_pieces_hold_all_of_a_room_and_nothing_else(cloud):
    scene = placed(furniture.room(), 1, -2, 25)
    rest = find_slabs(furniture.scan(scene, 30_000) if cloud else scene, RADIUS)[1]
    points = near(rest, 0.05, 2000)
    assert in_pieces(rest, points) == pytest.approx(rest.distance(points), abs=1e-9)
    assert np.all(rest.extents > 1.9)


@pytest.mark.parametrize(("thickness", "is_split"), [(0.03, True), (0.3, False)])
def test_a_wide_sheet_is_fitted_in_parts_and_a_solid_whole(thickness, is_split):
    top = join(block((2.4, 1.7, thickness)))
    assert parts._is_wide_and_thin(Clearance(top, RADIUS, 100_000)) == is_split


def test_a_long_wire_is_cut_though_it_has_no_area():
    wire = Geometry(np.array([[0, 0, 0], [9.0, 1, 0]]), np.array([[0, 1, 1]]))
    assert max(piece.extents.max() for piece in pieces.split(wire)) <= 2.5
    assert in_pieces(wire, np.linspace(*wire.vertices, 500)).max() < 1e-7


def thick_room():
    """Its walls are 15 cm thick, and one has a door."""
    walls = [block((0.15, 3.3, 2.2), (x, 0, 1.1)) for x in (-1.575, 1.575)]
    walls += [block((1.1, 0.15, 2.2), (x, -1.575, 1.1)) for x in (-0.95, 0.95)]
    return join(
        block((3.3, 3.3, 0.1), (0, 0, -0.05)), block((3, 0.15, 2.2), (0, 1.575, 1.1)), *walls
    )


SCENES = {
    "turned, with a door": (lambda: placed(thick_room(), 3, 1, 31.3), 4),
    "a noisy scan": (lambda: furniture.scan(shell(4, ceiling=False), 40_000, 0.005), 5),
    "a bare room": (lambda: shell(4), 6),
    "a large solid": (lambda: join(block((3, 3, 3))), 0),
    "a roof on posts": (lambda: join(block((3, 3, 0.1), (0, 0, 2)), block((0.1, 0.1, 4))), 0),
}


@pytest.mark.parametrize("name", SCENES)
def test_slabs_take_floors_and_closed_walls_only(name):
    build, count = SCENES[name]
    scene = build()
    slabs, rest = find_slabs(scene, RADIUS)
    assert len(slabs) == count
    points = near(scene, 0.0, 2000)
    held = rest.distance(points) < 1e-7 if len(rest.vertices) else np.zeros(len(points), bool)
    for slab in slabs:
        local = (points - slab.corner) @ np.linalg.inv(np.vstack([slab.sides, -slab.normal]))
        held |= ((local > -1e-9) & (local < np.array([1, 1, slab.thickness]) + 1e-9)).all(axis=1)
    assert held.all()


@pytest.mark.parametrize(("side", "free"), [(2.0, False), (2.6, True)])
def test_a_sealed_space_is_free_only_if_it_is_as_large_as_a_room(side, free):
    clearance = Clearance(shell(side, 2.0), RADIUS, 50_000)
    assert (clearance(np.array([[0, 0, 1.0]]))[0] > 0) == clearance.has_room == free


def test_what_is_too_large_is_refused_before_any_fitting():
    def progress(stage, done):
        assert (stage, done) == ("Sampling", 0)

    with pytest.raises(InputError, match=r"31\.0 m long, and the limit is 30 m"):
        fit_model(join(block((31, 1, 1))), None, progress)
    racks = join(*(block((0.02, 25, 4), (x, 0, 2)) for x in range(12)))
    with pytest.raises(InputError, match="limit of 300 parts"):
        fit_model(racks, None, progress)


def test_a_step_down_and_stray_points_leave_a_floor_its_tag():
    floor, room = Floor(1, (0, 0, 0), (0, 0, 1)), shell(5.0, 0.5, ceiling=False)
    strays = np.random.default_rng(0).uniform((2.8, -2, -0.5), (4, 2, -0.2), (400, 3))
    assert floor.is_lowest(join(room, block((1, 1, 0.01), (3.2, 0, -0.2))))
    assert floor.is_lowest(Geometry(np.vstack([furniture.scan(room, 60_000).vertices, strays])))
