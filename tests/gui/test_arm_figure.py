"""What is drawn for an arm. No window is needed to find that out."""

import gc
import pickle
import weakref

import numpy as np
import pytest
import trimesh

from crazysafe.arm.model.robot import load_robot
from crazysafe.gui import theme
from crazysafe.gui.scene.arm import ArmFigure, Sensing
from crazysafe.gui.scene.arm_parts.capsules import capsules
from crazysafe.gui.scene.arm_parts.links import link_shapes
from crazysafe.gui.scene.arm_parts.prepared import arm_parts
from crazysafe.gui.scene.drawables import moved
from crazysafe.mission.arm.schema import ArmMission
from crazysafe.runs.arm.log import Sighting
from crazysafe.runs.arm.unseen import unseen_space
from crazysafe.runs.arm.world import ArmWorld
from tests.rigs.arm import SCARA, box, changed, write

STICK = '<link name="stick">'
BOX = np.array([[0, -0.02, -0.02], [0.3, 0.02, 0.02]])


def scara(folder, text=SCARA, meshes=(), **arm):
    keys = {"start": [0, 0.5, 0], "goal": {"position": [0.4, 0.3, 0.5]}}
    mission = ArmMission(arm={"urdf": write(folder, text), **arm}, **keys)
    robot = load_robot(mission.arm.urdf, None, mission.arm.link_radius)
    return ArmWorld(mission, robot, meshes, (None,) * len(meshes))


def visual(shape, origin='xyz="0.15 0 0"'):
    return f"<visual><origin {origin}/><geometry>{shape}</geometry></visual>"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return scara(tmp_path_factory.mktemp("scara"))


def test_a_visual_is_drawn_with_its_origin_and_scale(tmp_path):
    trimesh.creation.box([20, 280, 30]).export(tmp_path / "stick.stl")
    mesh = '<mesh filename="package://lab/stick.stl" scale="0.001 0.001 0.001"/>'
    text = SCARA.replace(STICK, STICK + visual(mesh, 'xyz="0.15 0 0" rpy="0 0 1.5707963"'))
    drawn = ArmFigure(scara(tmp_path, text)).layer(np.array([np.pi / 2, 0.5, 0]))["link 2"]
    placed = moved(drawn.geometry.vertices, drawn.matrix)
    assert placed.min(axis=0) == pytest.approx([-0.01, 0.41, 0.485], abs=1e-5)
    assert placed.max(axis=0) == pytest.approx([0.01, 0.69, 0.515], abs=1e-5)


@pytest.mark.parametrize(
    "looks",
    [
        visual('<mesh filename="gone.stl"/>'),
        visual('<mesh filename="arm.urdf"/>'),
        visual('<box size="0.0003 0.00004 0.00004"/>'),
        visual('<box size="0.3 0.04 0.04"/>', 'xyz="0 1 0"'),
    ],
    ids=["missing", "unreadable", "wrong unit", "wrong place"],
)
def test_a_visual_that_is_of_no_use_gives_way_to_the_collision_shape(tmp_path, looks):
    shapes = link_shapes(scara(tmp_path, SCARA.replace(STICK, STICK + looks)).robot, tmp_path)
    assert shapes["stick"].bounds == pytest.approx(BOX)
    assert (
        pytest.approx(np.array([[0, 0.4], [-0.03, 0.03], [-0.03, 0.03]]), abs=1e-3)
        == shapes["boom"].bounds.T
    )


def test_tubes_stand_in_for_meshes_that_are_not_there(tmp_path):
    text = SCARA.replace('<box size="0.3 0.04 0.04"/>', '<mesh filename="gone.stl"/>')
    stick = link_shapes(scara(tmp_path, text, link_radius=0.05).robot, tmp_path)["stick"]
    assert stick.bounds == pytest.approx(BOX * [1, 0, 0] + [[-0.05], [0.05]], abs=0.006)


def test_a_link_that_is_not_guarded_looks_so(tmp_path):
    tool = visual('<box size="0.1 0.1 0.1"/>')
    world = scara(tmp_path, SCARA.replace('"tool"/>', f'"tool">{tool}</link>', 1))
    assert ArmFigure(world).layer(world.start)["unguarded link 3"].finish == "glass"
    assert "not guarded" in arm_parts(world).legend


def test_capsules_follow_a_bent_link():
    line = np.linspace(0, 0.3, 16)[:, None]
    straight = np.column_stack([line * [1, 0, 0], np.full(16, 0.04)])
    ((start, end, radius),) = capsules(straight)
    assert [*sorted((start[0], end[0])), radius] == pytest.approx([0, 0.3, 0.04], abs=1e-3)
    parts = capsules(np.vstack([straight, straight[1:, [1, 0, 2, 3]]]))
    assert 2 <= len(parts) <= 6 and max(each.radius for each in parts) < 0.055
    assert max(min((each.start + each.end)[:2]) / 2 for each in parts) < 0.02


def test_the_shipped_arms_capsules_are_close_to_kinovas_meshes(gen3, kinova):
    for link, shape in link_shapes(gen3, kinova).items():
        name = link.replace("bracelet", "bracelet_with_vision")
        real = trimesh.load_mesh(kinova / f"meshes/{name}.STL")
        assert shape.bounds == pytest.approx(real.bounds, abs=0.025), link


def test_a_sphere_that_touches_is_shown_though_the_link_is_clear(plain):
    """A wall comes as near to the stick as its spheres reach, and then backs off."""
    reach = (plain.robot.spheres["stick"] @ [0, 1, 0, 1]).max()
    assert reach > BOX[1, 1] + 0.002
    for gap in (-0.001, 0.001):
        wall = box([0.3, 0.1, 0.2], (0.62, reach + gap + 0.05, 0.5))
        world = ArmWorld(plain.mission, plain.robot, (wall,), (None,))
        layer, touches = ArmFigure(world).layer(world.start), gap < 0
        assert (world.judge().to_obstacles(world.start).clearance <= 0) == touches
        assert ("touching spheres" in layer) == (layer["link 2"].colour == theme.BAD) == touches
        assert layer["link 1"].colour != theme.BAD


def test_contact_with_the_table_and_with_itself_is_shown(online):
    figure, judge, kinds = ArmFigure(online), online.judge(), set()
    folded = np.array([3, 0.3, 0, 2.55, 0, 1.5, 0])
    for q in (folded, *online.robot.kinematics.sample(60)):
        gaps = judge.to_obstacles(q), judge.to_table(q), judge.to_itself(q)
        touches = tuple(gap.clearance <= 0 for gap in gaps)
        assert ("touching spheres" in figure.layer(q)) == any(touches)
        kinds.add(touches)
    assert {(False, False, False), (False, True, False), (False, False, True)} <= kinds


def test_the_spheres_are_an_option(plain):
    figure = ArmFigure(plain)
    assert figure.options == {"Spheres": False} and "spheres 2" not in figure.layer(plain.start)
    figure.options["Spheres"] = True
    rows, drawn = plain.robot.spheres["stick"], figure.layer(plain.start)["spheres 2"]
    assert drawn.geometry.bounds[1] == pytest.approx((rows[:, :3] + rows[:, 3:]).max(axis=0))


def test_the_fog_lifts_where_the_sensor_has_looked_and_nowhere_else(online):
    figure, perception, sensing = ArmFigure(online), online.perception(), Sensing()
    q = online.start - [0, 0.5, 0, 0, 0, 0.6, 0]
    for _ in range(10):
        scan = perception.look(q)
    perception.space.refresh()
    sighting = Sighting(1.0, scan, None, unseen_space(perception.space, online.table))
    sent = pickle.dumps(sighting.unseen)
    assert len(sent) < 20_000
    sensing.add(sighting._replace(unseen=pickle.loads(sent)))
    sensing.add(Sighting(1.1, scan, None))
    before, after = (figure.layer(q, sensing.unseen(time)) for time in (0.5, 2.0))

    solid, dots = perception.space.unseen, before["unseen"].points
    lifted = dots[~np.isin(dots[:, 0], after["unseen"].points[:, 0])]
    assert len(lifted) > 30 and not solid.is_solid(lifted).any()
    assert solid.value(after["unseen"].points).max() < 0.05
    assert solid.is_solid(after["seen"].geometry.vertices).mean() < 0.02
    assert {"seen", "unseen"} <= set(arm_parts(online).legend)
    figure.options["Unseen"] = False
    assert not {"seen", "unseen"} & set(figure.layer(q, sensing.unseen(2.0)))


def test_there_is_no_fog_where_unseen_space_counts_as_free(online):
    figure = ArmFigure(changed(online, sensor={"unseen": "free"}))
    assert "Unseen" not in figure.options and "unseen" not in figure.layer(online.start)


def test_the_shapes_go_with_the_robot(tmp_path):
    world = scara(tmp_path)
    shape = weakref.ref(ArmFigure(world).layer(world.start)["link 2"].geometry)
    del world
    gc.collect()
    assert shape() is None
