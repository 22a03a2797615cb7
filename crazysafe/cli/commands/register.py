"""`crazysafe register`"""

import math
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crazysafe.cli.output import JsonFlag, MissionArgument, note, print_json
from crazysafe.errors import CrazysafeError, InputError

if TYPE_CHECKING:
    from crazysafe.geometry.pose import Pose


def command(
    mission: MissionArgument,
    uri: Annotated[
        str, typer.Option("--uri", metavar="URI", help="The drone, as `crazysafe scan` lists it.")
    ],
    obstacle: Annotated[
        int, typer.Option(metavar="N", help="Which of the mission's obstacles, from 1.")
    ] = 1,
    point: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,Z",
            help="A known point in the model's frame, in metres; give two or more. "
            "Default: the object's upper corners.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure where an obstacle stands, by carrying the drone to known points of it."""
    import numpy as np

    from crazysafe.mission.files import load_mission
    from crazysafe.runs.drone import registration
    from crazysafe.runs.drone.world import World

    world = World.load(load_mission(mission))
    entries = world.mission.obstacles
    if not 1 <= obstacle <= len(entries):
        raise InputError(
            f"there is no obstacle {obstacle}: {mission} has {len(entries)}. "
            + ("--obstacle counts them from 1" if entries else "Add it under `obstacles` first")
        )
    geometry = world.obstacles[obstacle - 1].model.geometry
    given = {f"point {number}": _read(text) for number, text in enumerate(point or [], 1)}
    points = given or registration.landmarks(geometry)
    known = np.array(list(points.values()))
    registration.check_points(known, geometry)
    requests = (
        f"Hold the drone's centre on {name}, at ({x:.3f}, {y:.3f}, {z:.3f}) in the model"
        for name, (x, y, z) in zip(points, known, strict=True)
    )
    measured, body = registration.measure_points(world, uri, obstacle - 1, _ask, requests)
    found, entry = registration.fit_pose(known, measured), entries[obstacle - 1]
    assumed = body.carrying(entry.offset.pose) if body else entry.pose
    summary = _rounded(found.pose, "yaw") | {
        "residual_m": found.residual,
        "moved_m": registration.displacement(geometry, found.pose, assumed),
    }
    if body:
        summary["offset"] = _rounded(found.pose.relative_to(body), "roll", "pitch", "yaw")
    (print_json if as_json else _show)(summary)
    if found.residual > registration.MOST_RESIDUAL:
        raise CrazysafeError(
            f"the points miss by up to {1000 * found.residual:.0f} mm, so do not use this pose. "
            "Check their order, and that the model has the size of the real object"
        )
    if len(known) == 2:
        note("With two points, a mix-up of their order cannot be noticed. A third would show it.")


def _rounded(pose: "Pose", *angles: str) -> dict[str, Any]:
    degrees = {f"{name}_deg": round(math.degrees(getattr(pose, name)), 1) + 0.0 for name in angles}
    return {"position": [round(value, 3) + 0.0 for value in pose.position], **degrees}


def _read(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"--point takes X,Y,Z in metres, such as 0.2,-0.19,0.45, not {text!r}")
    return numbers


def _ask(request: str) -> None:
    note(f"{request}, and press Enter.")
    if not sys.stdin.readline():
        raise InputError(
            "standard input ended before all points were measured; "
            "run this in a terminal, and press Enter at each point"
        )


def _show(summary: dict[str, Any]) -> None:
    print(f"    position: {summary['position']}")
    print(f"    yaw_deg: {summary['yaw_deg']}")
    if "offset" in summary:
        print(f"    offset: {summary['offset']}".replace("'", ""))
    print(
        f"    # residual {1000 * summary['residual_m']:.0f} mm; "
        f"up to {1000 * summary['moved_m']:.0f} mm from where the mission has it"
    )
