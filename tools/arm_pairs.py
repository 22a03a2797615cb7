"""Seeded starts and goals for the Gen3 around one obstacle, for the benchmarks and the tests."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from crazysafe.mission.arm.schema import Goal

NEAR = 0.25
"""The tip starts and ends within this of the obstacle, m."""
CLEAR = 0.05
"""And every link at least this far from it and 0.01 m above the table, and 5 mm from the others."""


def with_pair(world, seed, facing=False):
    """The mission between two random postures, whose straight reference meets the obstacle.

    The tip points anywhere, unless `facing` asks for a start with its middle in view.
    """
    rng, kinematics = np.random.default_rng(seed), world.robot.kinematics
    ((mesh, pose),) = world.meshes
    postures, judge = _free_postures(world, rng), world.judge()
    while True:
        start = next(postures)
        if facing and not _faces_it(world, start):
            continue
        end = next(postures)
        first, last = kinematics.link_pose(start), kinematics.link_pose(end)
        line = pose.to_local(np.linspace(first[:3, 3], last[:3, 3], 40))
        own = min(judge.to_itself(q).clearance for q in (start, end))
        if mesh.distance(line).min() < 0.015 and own > 0.005:
            break
    rpy_deg = Rotation.from_matrix(last[:3, :3]).as_euler("xyz", degrees=True)
    goal = Goal(position=last[:3, 3].tolist(), rpy_deg=rpy_deg.tolist())
    mission = world.mission.model_copy(update={"start": tuple(start.tolist()), "goal": goal})
    return replace(world, mission=mission)


def _faces_it(world, q):
    ((mesh, pose),), tip = world.meshes, world.robot.kinematics.link_pose(q)
    aim = pose.to_world(mesh.bounds.mean(axis=0)) - tip[:3, 3]
    return aim @ tip[:3, 2] > np.cos(np.radians(55)) * np.linalg.norm(aim)


def _free_postures(world, rng):
    ((mesh, pose),), kinematics, judge = world.meshes, world.robot.kinematics, world.judge()
    low, high = mesh.bounds
    while True:
        q = kinematics.random_joints(rng, np.zeros(len(world.start)))
        tip = pose.to_local(kinematics.link_pose(q)[:3, 3])
        if (
            ((low - NEAR < tip) & (tip < high + NEAR)).all()
            and judge.to_table(q).clearance > 0.01
            and mesh.distance(tip)[0] < NEAR
            and judge.to_obstacles(q).clearance > CLEAR
        ):
            yield q
