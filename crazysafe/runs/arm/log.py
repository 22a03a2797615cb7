"""An arm's log: its columns, its folder, and what was sensed, rebuilt for a replay."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from crazysafe.arm.control.loop import Step
from crazysafe.arm.model.urdf_writer import compact_urdf
from crazysafe.arm.sensing.local_model import LEAST_POINTS, LocalModel
from crazysafe.arm.sensing.perception import SCAN_EVERY
from crazysafe.arm.sensing.sensor import Scan
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.logs.format import Row
from crazysafe.logs.reader import Log
from crazysafe.logs.writer import LogWriter
from crazysafe.mission.arm.schema import Arm
from crazysafe.runs.arm.unseen import Unseen, unseen_space
from crazysafe.runs.arm.world import ArmWorld

_SURVEY_EVERY = 5  # scans


class Sighting(NamedTuple):
    time: float
    scan: Scan
    model: LocalModel | None
    """The local model in use from then on."""
    unseen: Unseen | None = None
    """Given now and then, and only where unseen space counts as solid."""


def survey(world: ArmWorld, space: Space | None, scans: int) -> Unseen | None:
    """The `unseen` of a sighting after so many scans."""
    return None if scans % _SURVEY_EVERY else unseen_space(space, world.table)


def log_row(world: ArmWorld, step: Step, clearance: float) -> Row:
    """The columns that docs/arm.md describes."""
    tip = world.robot.kinematics.link_pose(step.q)[:3, 3]
    return {
        "t": step.time,
        **dict(zip("xyz", tip.tolist(), strict=True)),
        "h": step.h,
        "compute_ms": step.compute_ms,
        "clearance": clearance,
        **_numbered("q", step.q),
        **_numbered("nominal_u", step.nominal),
        **_numbered("u", step.correction.velocity),
        **dict(zip(("ref_x", "ref_y", "ref_z"), step.reference.tolist(), strict=True)),
        "query_ms": step.query_ms,
        "train_ms": step.model.train_ms if step.trained and step.model else math.nan,
        "sensed": len(step.scan.points) if step.scan else math.nan,
        "phase": step.phase,
        "status": step.correction.status,
    }


@contextmanager
def arm_log_writer(
    path: Path, world: ArmWorld, filtered: bool, source: Path
) -> Iterator[LogWriter]:
    """A `LogWriter` for `run_arm`. The URDF that it keeps has spheres, and so needs no meshes."""
    mission, robot = world.mission, world.robot
    with tempfile.TemporaryDirectory() as folder:
        urdf = Path(folder, "arm.urdf")
        comment = "The arm as it was run: its joints, and the spheres that covered its links."
        text = compact_urdf(
            "arm", robot.kinematics.description, robot.spheres, comment, robot.covers
        )
        urdf.write_text(text, encoding="utf-8")
        arm = Arm(
            urdf=urdf, srdf=mission.arm.srdf, tip=robot.kinematics.tip, guard=mission.arm.guard
        )
        kept, about = mission.model_copy(update={"arm": arm}), {"kind": "arm", "filtered": filtered}
        yield LogWriter(path, kept, about, [source, mission.arm.urdf])


def logged_joints(world: ArmWorld, log: Log) -> Array:
    """q for each row, shape (rows, N)."""
    names = [f"q{number}" for number in range(1, len(world.start) + 1)]
    for name in names:
        column = log.columns.get(name)
        if column is None or column.dtype.kind != "f" or not np.isfinite(column).all():
            raise InputError(
                f"the arm's scans cannot be replayed: the log's column {name}, a joint's position, "
                "is missing or has a row without a number. Open the log as it was written"
            )
    return np.column_stack([log.columns[name] for name in names])


def sightings(world: ArmWorld, log: Log) -> Iterator[Sighting]:
    """Scan again from the logged joints, and train again where the log says that the run did."""
    perception = world.perception()
    if perception is None:
        return
    joints, times = logged_joints(world, log), log.columns["t"]
    trained = log.columns.get("train_ms", np.full(len(times), math.nan))
    for scans, row in enumerate(range(0, len(times), SCAN_EVERY), 1):
        scan = perception.look(joints[row])
        if str(trained[row]) != "nan" and len(perception.memory) >= LEAST_POINTS:
            perception.learn(joints[row])
        yield Sighting(
            float(times[row]), scan, perception.model, survey(world, perception.space, scans)
        )


def _numbered(prefix: str, values: Array) -> dict[str, float]:
    return {f"{prefix}{number}": value for number, value in enumerate(values.tolist(), 1)}
