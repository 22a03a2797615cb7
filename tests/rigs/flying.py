"""Helpers for tests that fly a mission."""

import numpy as np

from crazysafe.drone.control.fleet import Fleet
from crazysafe.drone.loop import rounds
from crazysafe.mission.schema import Mission
from crazysafe.runs.drone.flight import fly
from crazysafe.runs.drone.world import World
from crazysafe.safety.barriers.drones import Separation
from crazysafe.safety.obstacle import Obstacle

TIP_RADIUS = 0.07


def world_with(obstacles, start, *waypoints, **keys):
    placed = tuple(each if isinstance(each, Obstacle) else Obstacle(each) for each in obstacles)
    return World(Mission(start=start, waypoints=waypoints, **keys), placed)


def ticks(drone, pilot):
    """The bare loop, for one drone."""
    return (tick for (tick,) in rounds([drone], Fleet([pilot], [""], Separation(), 0.0)))


def dry_run(world, filtered=True, drone=None):
    """The summary of a simulated flight, and its log as a record array."""
    rows = []
    summary = fly(world, drone or world.simulated_drone(0), world.pilot(filtered), [rows.append])
    return summary, np.rec.fromrecords([tuple(row.values()) for row in rows], names=list(rows[0]))


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def true_path(log):
    return np.column_stack([log["true_x"], log["true_y"], log["true_z"]])
