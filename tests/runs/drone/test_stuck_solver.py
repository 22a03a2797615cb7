"""A call to quadprog that never returns."""

import threading

import pytest
import quadprog

from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import Flight
from tests.rigs.flying import TIP_RADIUS
from tests.rigs.link import again_if_stalled, chair_world


@pytest.fixture
def hang(monkeypatch):
    """Call it, and every later solve blocks until the test ends."""
    over = threading.Event()
    yield lambda: monkeypatch.setattr(quadprog, "solve_qp", lambda *_: over.wait())
    over.set()


@pytest.mark.parametrize("mission", ["chair-legs", "chair-headrest", "chair-diagonal"])
def test_a_dry_run_lands_clear_of_the_chair(hang, chair_mesh, mission):
    world, rows = chair_world(mission), []
    flight = Flight(world, world.pilots(), [rows.append])
    hang()
    flight.run(world.simulated_drones(0), Controls(), patience=0.05)
    path = [[row[f"true_{axis}"] for axis in "xyz"] for row in rows]
    assert flight.summarise().aborted == "the QP solver does not return"
    assert chair_mesh.distance(path).min() > TIP_RADIUS and path[-1][2] < 0.02


@again_if_stalled
def test_a_flight_over_a_link_lands(airfield, hang):
    drone = airfield.set_up(chair_world("chair-headrest"))
    drone.when(lambda truth: truth.true_z > 0.3, hang)
    flown = airfield.fly()
    assert flown.summary.aborted == "the QP solver does not return"
    flown.assert_landed_safely()
