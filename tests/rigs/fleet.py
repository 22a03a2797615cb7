"""Missions with several drones, and where those really were."""

from pathlib import Path

import numpy as np
import yaml

from crazysafe.mission.files import load_mission
from crazysafe.runs.drone.world import World
from crazysafe.safety.barriers.drones import Separation

CHAIR = [{"model": "shipped:chair"}]


def write_mission(routes, path="fleet.yaml", each=(), **keys):
    """A route is a start and its waypoints. The drones are named a, b and so on."""
    drones = [
        {"name": name, "start": list(start)}
        | ({"waypoints": [list(point) for point in waypoints]} if waypoints else {})
        for name, (start, *waypoints) in zip("abcdefgh", routes, strict=False)
    ]
    for drone, more in zip(drones, each, strict=False):
        drone |= more
    Path(path).write_text(yaml.safe_dump({"drones": drones, **keys}))
    return path


def fleet_world(folder, routes, **keys):
    return World.load(load_mission(write_mission(routes, folder / "fleet.yaml", **keys)))


def swap(half=0.6, height=0.5):
    return [((side * half, 0, height), (-side * half, 0, height)) for side in (1, -1)]


def least_ratio(paths, separation=Separation()):  # noqa: B008
    """`paths` has each drone's positions at the same times; the longer ones are cut."""
    paths = np.array([each[: min(map(len, paths))] for each in paths])
    first, second = np.triu_indices(len(paths), 1)
    return separation.ratio(paths[first] - paths[second]).min()


def true_paths(log):
    """From a CSV file with a column `drone`."""
    rows = np.genfromtxt(log, delimiter=",", names=True, dtype=None, encoding="utf-8")
    paths = np.column_stack([rows[f"true_{axis}"] for axis in "xyz"])
    return [paths[rows["drone"] == name] for name in dict.fromkeys(rows["drone"])]
