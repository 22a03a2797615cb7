"""The rows of docs/failsafes.md that happen in flight, through cflib in real time.

The faults of the link go through its RadioDriver, on a simulated dongle.
test_lockstep.py has further cases, and the twins without the filter.
"""

import signal
import time
from functools import partial

import numpy as np
import pytest

from crazysafe.drone.control.navigator import Navigator
from crazysafe.drone.link.connection import wait_until
from crazysafe.logs.reader import read_log
from crazysafe.safety.qp import project
from crazysafe.safety.watchdog import WatchedProjection
from tests.rigs.link import again_if_stalled, chair_world


def airborne(truth):
    return truth.true_z > 0.15


def beside_the_chair(**changes):
    """A short way from the front-left leg, and heading for it."""
    return chair_world("chair-legs", start=(0.55, 0.18, 0.24), **changes)


@again_if_stalled
def test_an_overloaded_drone_lands_and_says_so(airfield):
    airfield.set_up(chair_world("chair-legs"), "hover=56500")
    flown = airfield.fly()
    assert "too little thrust headroom" in flown.summary.aborted
    flown.assert_landed_safely()


@again_if_stalled
def test_late_reordered_wrapping_telemetry_is_ridden_out_and_nan_is_not(airfield):
    wraps_in_4_s = f"uptime={2**24 / 1000 - 4}"
    faults = wraps_in_4_s, "reorder@0", "late=0.03@0", "nan@1.5"
    drone = airfield.set_up(beside_the_chair(airframe="crazyflie-2.1"), *faults, radio=True)
    flown = airfield.fly()
    assert "NaN" in flown.summary.aborted
    assert drone.firmware.milliseconds > 2**24
    assert np.isfinite([flown.columns[name] for name in ("x", "thrust_cmd", "roll_cmd")]).all()
    flown.assert_landed_safely(impact=1.0)


@again_if_stalled
def test_without_telemetry_the_drone_is_brought_down_by_its_own_estimate(airfield):
    drone = airfield.set_up(beside_the_chair(), "no-telemetry@1.2", "release=2025.02", radio=True)
    before, lowest = dict(drone.firmware.parameters.values), []
    drone.when(
        lambda truth: drone.firmware.commander.demand(truth.t).plane == "position",
        lambda: lowest.append(drone.firmware.parameters.values["velCtlPid.vzKi"]),
    )
    flown = airfield.fly()
    assert "telemetry" in flown.summary.aborted
    assert "steering by the drone's own position controller" in flown.summary.events
    assert lowest == [0.0] and drone.firmware.parameters.values == before
    assert flown.summary.contact is None
    flown.assert_landed_safely()


@again_if_stalled
def test_a_jump_into_the_unsafe_set_is_backed_out_of_and_an_occlusion_lands(airfield):
    drone, jump = airfield.set_up(beside_the_chair()), "jump=-0.1,0,0"

    def strike():
        now = drone.firmware.body.time - drone.firmware.lifted_off_at
        drone.inject(jump, f"occlusion@{now + 0.5}")

    drone.when(lambda truth: truth.true_x < 0.37, strike)
    flown = airfield.fly()
    assert flown.world.scene.clearance(flown.track.positions - [0.1, 0, 0]).min() < 0
    assert any("jumped by" in event for event in flown.summary.events)
    assert "Lighthouse" in flown.summary.aborted
    assert flown.columns["margin"].max() > 0.11
    assert np.linalg.norm(flown.track.velocities, axis=1).max() < 1.0
    flown.assert_landed_safely(impact=1.0)


@again_if_stalled
def test_a_reset_of_the_kalman_filter_lands(airfield):
    airfield.set_up(beside_the_chair(), "kalman-reset@0.8")
    flown = airfield.fly()
    assert "Kalman" in flown.summary.aborted or "unsure" in flown.summary.aborted  # by σ, if first
    assert any(event.startswith("drone: ESTKALMAN") for event in flown.summary.events)
    flown.assert_landed_safely()


@pytest.mark.parametrize(
    ("radio", "fault", "cause"),
    [
        (False, "unplug", "link died"),
        (True, "unplug", "Crazyradio was unplugged"),
        (True, "silence", "the drone does not answer"),
    ],
)
@again_if_stalled
def test_a_dead_link_ends_the_command_with_the_log_whole(airfield, radio, fault, cause):
    drone, died = airfield.set_up(chair_world("chair-legs"), radio=radio), []
    drone.when(airborne, lambda: (drone.inject(fault), died.append(time.monotonic())))
    flown = airfield.fly()
    assert time.monotonic() - died[0] < 15
    assert cause in " ".join(flown.summary.events)
    assert flown.summary.contact is None and flown.summary.unobserved_s >= 2
    assert len(flown.columns["t"]) == sum(flown.summary.statuses.values())
    assert read_log(airfield.log).about["summary"]["aborted"] == flown.summary.aborted


@pytest.mark.parametrize("patient", [True, False], ids=["ours", "cflib's"])
@again_if_stalled
def test_half_a_second_without_radio_is_survived_with_our_retries(airfield, patient, monkeypatch):
    if not patient:
        monkeypatch.setattr("crazysafe.drone.link.dongle._RETRIES", 100)
    hop = chair_world(start=(0.9, 0, 0.3), waypoints=((0.9, 0.6, 0.3),))
    airfield.set_up(hop, "loss=0.1", "silence@1.6-2.1", radio=True)
    flown = airfield.fly()
    if patient:
        assert flown.summary.succeeded and "telemetry is late or missing" in flown.summary.events
        flown.assert_landed_safely()
    else:
        assert "the link died" in flown.summary.aborted
        assert wait_until(lambda: flown.firmware.supervisor.locked, 10)


@again_if_stalled
def test_a_low_battery_over_the_seat_lands_beside_the_chair(airfield):
    over_the_seat = ((0.1, 0.1, 0.62), (0.1, -0.1, 0.62)) * 3 + ((0.45, 0, 0.62),)
    drone = airfield.set_up(chair_world(start=(0.45, 0, 0.62), waypoints=over_the_seat))
    drone.when(lambda truth: truth.true_x < 0.3, lambda: drone.inject("battery=3.1"))
    flown = airfield.fly()
    assert "battery is low" in flown.summary.aborted
    assert any("floor below is not free" in event for event in flown.summary.events)
    flown.assert_landed_safely()


@pytest.mark.parametrize(
    ("name", "airframe", "hover"),
    [("SIGINT", "crazyflie-2.1+", 50000), ("SIGTERM", "thrust-upgrade", 29000)],
)
@again_if_stalled
def test_a_signal_lands(airfield, name, airframe, hover):
    drone = airfield.set_up(beside_the_chair(airframe=airframe), f"hover={hover}")
    drone.when(airborne, lambda: airfield.child.send_signal(getattr(signal, name)))
    flown = airfield.fly_in_child("--allow-unsafe")  # the chair's model is for smaller propellers
    assert "asked by" in flown.summary.aborted
    assert flown.track.positions[:, 2].max() < 0.4
    flown.assert_landed_safely()


@again_if_stalled
def test_a_second_ctrl_c_stops_the_motors(airfield):
    drone = airfield.set_up(chair_world())
    drone.when(lambda truth: truth.true_z > 0.4, lambda: airfield.child.send_signal(signal.SIGINT))
    drone.when(
        lambda truth: truth.true_vz < -0.2, lambda: airfield.child.send_signal(signal.SIGINT)
    )
    flown = airfield.fly_in_child()
    assert "stopped: a second Ctrl-C stopped the motors" in flown.summary.events
    assert drone.firmware.supervisor.locked
    assert any(truth.thrust == 0 and truth.true_z > 0.2 for truth in flown.track)


@again_if_stalled
def test_a_full_disk_lands_and_leaves_whole_rows(airfield):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("this system cannot limit the file size of another process")

    def fill_the_disk():
        limit = airfield.log.stat().st_size + 1000
        resource.prlimit(airfield.child.pid, resource.RLIMIT_FSIZE, (limit, limit))

    airfield.set_up(beside_the_chair()).when(airborne, fill_the_disk)
    flown = airfield.fly_in_child()
    assert "cannot write" in flown.summary.aborted
    assert airfield.log.read_text().endswith("\n")
    flown.assert_landed_safely()


@again_if_stalled
def test_an_overrun_and_an_infeasible_qp_brake_and_an_exception_lands(airfield, monkeypatch):
    drone, reference, mishaps = airfield.set_up(beside_the_chair()), Navigator.reference, []

    solvable = [True]

    def sometimes(solver, *problem):
        return project(*problem) if solvable else None

    def unlucky_reference(*arguments):
        if mishaps:
            mishaps.pop(0)()
        return reference(*arguments)

    with monkeypatch.context() as patch:
        script = [
            lambda: time.sleep(0.04),
            solvable.clear,
            partial(solvable.append, True),
            lambda: 1 / 0,
        ]
        drone.when(airborne, lambda: mishaps.extend(script))
        patch.setattr(WatchedProjection, "__call__", sometimes)
        patch.setattr(Navigator, "reference", unlucky_reference)
        flown = airfield.fly()
    late = np.flatnonzero(np.diff(flown.columns["t"]) > 0.031) + 1
    assert flown.summary.overruns > 0
    assert "braking" in flown.columns["status"][late]
    assert flown.summary.statuses["infeasible"] > 0
    assert "overran" in airfield.err and "infeasible" in airfield.err
    assert "ZeroDivisionError" in flown.summary.aborted
    flown.assert_landed_safely()
