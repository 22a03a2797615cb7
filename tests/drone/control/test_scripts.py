"""Every kind of command through the stand-in and its pilot, on the virtual firmware."""

import math
import struct
from dataclasses import replace

import numpy as np
import pytest
import trimesh

import crazysafe
from crazysafe.mission.schema import Room
from crazysafe.runs.campaigns.trial import draw_plant
from tests.rigs.link import chair_world, with_stations
from tests.rigs.scripts import HEIGHT, fly_bare, fly_script, open_floor, stream

pytestmark = pytest.mark.filterwarnings("ignore:Using legacy")


def take_off(cf, height=HEIGHT):
    cf.planner.takeoff(height, 2.0)
    yield 2.5


def land(cf):
    cf.commander.send_notify_setpoint_stop()
    cf.planner.land(0.0, 2.0)
    yield 2.0


def full_state(cf, x, speed):
    level = (0, 0, 0, 1)
    cf.commander.send_full_state_setpoint((x, 0, HEIGHT), (speed, 0, 0), (0, 0, 0), level, 0, 0, 0)


def full_states(cf):
    for x in np.arange(0.9, -0.6, -0.025):
        full_state(cf, x, -0.5)
        yield 0.05


def attitudes(cf):
    cf.commander.send_setpoint(0, 0, 0, 0)
    yield from stream(3, cf.commander.send_setpoint, 0, -3, 0, 42600)


RAMS = {
    "attitude": attitudes,
    "manual": lambda cf: stream(3, cf.commander.send_setpoint_manual, 0, -3, 0, 65.2, False),
    "z-distance": lambda cf: stream(3, cf.commander.send_zdistance_setpoint, 0, 4, 0, HEIGHT),
    "hover": lambda cf: stream(3, cf.commander.send_hover_setpoint, -0.5, 0, 0, HEIGHT),
    "velocity": lambda cf: stream(3, cf.commander.send_velocity_world_setpoint, -0.5, 0, 0, 0),
    "position": lambda cf: stream(3, cf.commander.send_position_setpoint, -0.9, 0, HEIGHT, 0),
    "full state": full_states,
    "go_to": lambda cf: stream(3, cf.planner.go_to, -0.9, 0, HEIGHT, 0, 2.5, period=3),
    "spiral": lambda cf: stream(3, cf.planner.spiral, 0.1, 0, 1.6, 0, 3, True, True, period=3),
}


@pytest.mark.parametrize("filtered", [True, False])
@pytest.mark.parametrize("kind", RAMS)
def test_no_command_reaches_the_chair_unless_the_filter_is_off(kind, filtered):
    def script(cf):
        yield from take_off(cf)
        yield from RAMS[kind](cf)
        yield from land(cf)

    flown = fly_script(chair_world(), script, filtered=filtered)
    assert (flown.clearance > 0.02) if filtered else (flown.clearance < 0)
    assert flown.summary.contact is not filtered and flown.summary.aborted is None
    if filtered:
        flown.assert_landed_safely()
        assert "chair.npz" in flown.summary.interventions[0]["near"]


@pytest.mark.parametrize("filtered", [True, False])
def test_a_drone_that_spins_as_it_rams_is_held_too(filtered):
    def script(cf):
        yield from take_off(cf)
        yield from stream(3, cf.commander.send_velocity_world_setpoint, -2, 0, 0, 400)
        yield from land(cf)

    world = chair_world()
    plant = draw_plant(np.random.default_rng(3), world.airframe.hover_thrust)
    assert (fly_script(world, script, filtered=filtered, plant=plant).clearance > 0) == filtered


def square(cf):
    for x, y in ((1, 0), (1, 1), (0, 0)):
        yield from stream(2.5, cf.commander.send_position_setpoint, x, y, HEIGHT, 45 * x)


def circle(cf):
    yield from stream(4, cf.commander.send_hover_setpoint, 0.5, 0, 72, HEIGHT)


def sidestep(cf):
    yield from stream(1.5, cf.commander.send_velocity_world_setpoint, 0.3, -0.4, 0, -30)


def tilt(cf):
    yield from stream(1.5, cf.commander.send_zdistance_setpoint, 2, -2, 20, HEIGHT)


def roll_over(cf):
    yield from stream(0.1, cf.commander.send_setpoint_manual, 0, 0, 0, 65.2, False)
    yield from stream(0.3, cf.commander.send_setpoint_manual, 10, 5, 20, 65.2, True)
    yield from stream(1.3, cf.commander.send_setpoint_manual, 0, 0, 0, 65.2, True)


@pytest.mark.parametrize(
    ("move", "protocol"),
    [(square, 12), (roll_over, 12)] + [(m, p) for m in (circle, sidestep, tilt) for p in (8, 12)],
)
def test_in_the_open_setpoints_are_flown_as_the_firmware_flies_them(move, protocol):
    def script(cf):
        yield from take_off(cf)
        yield 2.0
        yield from move(cf)

    bare = fly_bare(open_floor(), script)
    flown = fly_script(open_floor(), script, protocol=protocol)
    apart = flown.track.positions[450 : len(bare)] - bare.positions[450:]
    assert np.ptp(bare.positions[450:, :2], axis=0).max() > 0.15
    assert np.linalg.norm(apart[:, :2], axis=1).max() < (0.2 if move is square else 0.1)
    assert abs(flown.track[len(bare)].true_yaw_deg - bare[-1].true_yaw_deg) < 12
    assert not flown.summary.interventions


def test_in_the_open_a_plan_is_tracked_in_time_from_the_floor_to_the_floor():
    def script(cf):
        cf.planner.takeoff(0.5, 2.5)
        yield 2.5
        cf.planner.go_to(1, 0, 0, 1.0, 2.0, relative=True)
        yield 2.0
        yield from land(cf)

    flown = fly_script(open_floor(), script)
    done = np.clip((np.arange(650)[:, None] / 100 - [2.5, 0, 4.5]) / [2, 2.5, 2], 0, 1)
    blend = done**4 * (35 - 84 * done + 70 * done**2 - 20 * done**3)
    planned = blend @ [[1, 0, 0], [0, 0, 0.5], [0, 0, -0.5]]
    assert np.linalg.norm(flown.track.positions[2:652] - planned, axis=1).max() < 0.1
    assert flown.summary.succeeded and not flown.summary.interventions
    flown.assert_landed_safely()


def test_an_attitude_in_the_open_is_sent_as_it_came():
    def script(cf):
        yield from take_off(cf)
        cf.commander.send_setpoint(0, 0, 0, 0)
        yield from stream(1, cf.commander.send_setpoint, 4, -3, 0, 44000)

    columns = fly_script(open_floor(), script).columns
    sent = [columns[name][150] for name in ("roll_cmd", "pitch_cmd", "thrust_cmd")]
    assert sent == pytest.approx([math.radians(4), math.radians(-3), 44000 / 65535], abs=2e-3)


@pytest.fixture(scope="module")
def screen():
    """Too wide and too flat to slide off."""
    box = trimesh.creation.box(bounds=[[-0.02, -0.4, 0], [0.02, 0.4, 1.0]])
    return crazysafe.Obstacle(crazysafe.fit((box.vertices, box.faces), inducing=150))


@pytest.mark.parametrize("detours", [True, False])
@pytest.mark.parametrize("streamed", [True, False])
def test_a_stalled_go_to_takes_a_detour(screen, streamed, detours):
    def script(cf):
        yield from take_off(cf, 0.5)
        if streamed:
            yield from stream(7, cf.commander.send_position_setpoint, -0.6, 0, 0.5, 0)
        else:
            cf.planner.go_to(-0.6, 0, 0.5, 0, 3)
            yield 7
        yield from land(cf)

    flown = fly_script(replace(chair_world(detours=detours), obstacles=(screen,)), script)
    assert (np.abs(flown.track.positions - [-0.6, 0, 0.5]).max(axis=1).min() < 0.05) == detours
    assert ("taking a detour" in str(flown.summary.events)) == detours
    flown.assert_landed_safely()


def test_a_go_to_into_the_chair_is_explained_and_a_landing_there_moves_aside():
    def script(cf):
        yield from take_off(cf)
        cf.planner.go_to(0, 0, 0.45, 0, 2)
        yield 4
        yield from land(cf)
        cf.planner.stop()

    flown = fly_script(chair_world(), script)
    assert "is inside an obstacle" in flown.summary.events[0]
    assert "the floor below is not free" in flown.summary.events[1]
    first = flown.summary.interventions[0]
    assert first["command"] == "go_to (0.00, 0.00, 0.45)" and first["deviation_m"] > 0.1
    assert flown.summary.succeeded
    flown.assert_landed_safely()


def test_a_go_to_keeps_out_of_the_shadows():
    def script(cf):
        yield from take_off(cf, 0.25)
        cf.planner.go_to(-0.9, 0, 0.25, 0, 3)
        yield 10
        yield from land(cf)

    world = with_stations(chair_world())
    flown = fly_script(world, script)
    assert world.airspace().light(flown.track.positions).min() > 0
    assert flown.track[-1].true_x < -0.8 and flown.summary.succeeded


def crash(cf):
    cf.raw(b"\xecKeyError")
    yield 30


def feed_once(cf):
    cf.raw(b"\x9d\4")
    yield 30


def ping_once(cf):
    cf.raw(b"\xfc\0")
    yield 30


FAILURES = {
    "crashed with KeyError": crash,
    "no setpoint for 2 s": lambda cf: stream(
        30, cf.commander.send_velocity_world_setpoint, 0.5, 0, 0, 0, period=30
    ),
    "watchdog": feed_once,
    "nothing has come": ping_once,
    "nothing new in 4 s": lambda cf: iter([30]),
    "--patience": lambda cf: stream(30, cf.commander.send_hover_setpoint, 0, 0, 0, HEIGHT),
    "the script ended": lambda cf: iter([]),
    "stopped the motors": lambda cf: stream(1, cf.commander.send_stop_setpoint),
    "closed its link": lambda cf: stream(1, cf.commander.send_setpoint, 0, 0, 0, 0),
    "above the floor": lambda cf: stream(7, cf.raw, b"\x9d\1\0", period=7),
}


@pytest.mark.parametrize("reason", FAILURES)
def test_a_script_that_fails_in_the_air_gets_a_landing(reason):
    def script(cf):
        yield from take_off(cf)
        yield from FAILURES[reason](cf)

    flown = fly_script(open_floor(airframe="brushless"), script, patience=4)
    assert reason in flown.summary.aborted and not flown.summary.goal_reached
    assert flown.summary.duration_s < 12 and flown.track[-1].true_x < 0.5
    flown.assert_landed_safely(impact=0.5)


@pytest.mark.parametrize("streams", [True, False])
def test_a_drone_that_arms_itself_stays_down_from_a_disarm_until_it_is_armed(streams):
    def script(cf):
        yield from take_off(cf)
        cf.raw(b"\x9d\1\0")
        yield from stream(7, cf.commander.send_hover_setpoint if streams else max, 0, 0, 0, HEIGHT)
        cf.raw(b"\x9d\1\1")
        yield from stream(3, cf.commander.send_hover_setpoint, 0, 0, 0, HEIGHT)

    heights = fly_script(open_floor(), script).track.positions[:, 2]
    assert not heights[600:940].any() and heights[1200] > 0.4


def test_a_drone_that_arms_itself_flies_again_after_a_landing_and_a_disarm():
    def script(cf):
        for _ in range(2):
            yield from take_off(cf)
            heights.append(cf.link.firmware.body.position[2])
            yield from land(cf)
            cf.raw(b"\x9d\1\0")
            yield 2

    heights = []
    assert fly_script(open_floor(), script).summary.succeeded and min(heights) > 0.6


def test_a_pilot_who_cuts_the_thrust_and_opens_it_again_flies_on_and_lands_by_thrust():
    def script(cf):
        yield from take_off(cf, 1.2)
        for seconds, thrust in ((0.8, 0), (0.5, 46000), (8, 39000)):
            yield from stream(seconds, cf.commander.send_setpoint, 0, 0, 0, thrust)
            heights.append(cf.link.firmware.body.position[2])
            thrusts.append(cf.link.firmware.body.setpoint.thrust)

    heights, thrusts = [], []
    flown = fly_script(open_floor(), script)
    assert thrusts[1] == pytest.approx(46000 / 65535, abs=0.002) and heights[2] < 0.1
    assert flown.track.impact < 0.5


def test_way_lost_under_a_velocity_is_not_made_up_and_a_descent_lands(screen):
    def script(cf):
        yield from take_off(cf, 0.5)
        for seconds, velocity in ((5, (-0.5, 0, 0)), (2, (0.5, 0, 0)), (5, (0, 0, -0.2))):
            yield from stream(seconds, cf.commander.send_velocity_world_setpoint, *velocity, 0)
        stood.append(cf.link.firmware.body.position)

    stood = []
    fly_script(replace(chair_world(), obstacles=(screen,)), script)
    assert stood[0][0] == pytest.approx(1.05, abs=0.15) and stood[0][2] == 0


def test_a_turn_that_is_too_fast_is_finished_late_and_a_tilt_keeps_its_side():
    def script(cf):
        yield from take_off(cf)
        yield from stream(2, cf.commander.send_hover_setpoint, 0, 0, 360, HEIGHT)
        yield from stream(5, cf.commander.send_hover_setpoint, 0, 0, 0, HEIGHT)
        yield from stream(2, cf.commander.send_zdistance_setpoint, 3, 0, 200, HEIGHT)

    flown = fly_script(open_floor(), script)
    assert flown.track[945].true_yaw_deg == pytest.approx(720, abs=10)
    assert np.degrees(flown.columns["roll_cmd"][480:570]) == pytest.approx(3, abs=0.2)
    assert "turns are slowed to 120°/s" in flown.summary.events


def test_a_script_that_asks_to_fly_and_never_can_has_failed():
    world = open_floor(floor=0.3)
    assert "above z = 0.37" in fly_script(world, lambda cf: take_off(cf, 0.3)).summary.aborted


@pytest.mark.parametrize(("unlocks", "thrust"), [(False, 48000), (True, 20000)])
def test_a_thrust_that_is_locked_out_is_a_failure_and_one_that_is_too_low_is_not(unlocks, thrust):
    def script(cf):
        cf.planner.land(0, 1)
        yield 0.5
        yield from stream(0.1 * unlocks, cf.commander.send_setpoint, 0, 0, 0, 0)
        yield from stream(1, cf.commander.send_setpoint, 0, 0, 0, thrust)

    summary = fly_script(open_floor(), script).summary
    assert summary.succeeded == unlocks and "never took off" in str(summary)


def test_a_tilt_goes_where_the_script_points_it_while_a_turn_is_owed():
    def script(cf):
        yield from take_off(cf)
        yield from stream(4, cf.commander.send_hover_setpoint, 0, 0, 360, HEIGHT)
        yield from stream(3, cf.commander.send_zdistance_setpoint, 0, 5, 0, HEIGHT)

    track = fly_script(open_floor(), script).track
    (x, y, _), bare = track.positions[945], fly_bare(open_floor(), script).positions[945]
    assert x == pytest.approx(bare[0], rel=0.2) and abs(y) < 0.2 * abs(x)
    assert track[945].true_yaw_deg == pytest.approx(720, abs=10)


def test_a_drone_may_be_switched_off_once_the_script_has_landed_and_left():
    def script(cf):
        yield from take_off(cf)
        yield from land(cf)
        yield 30

    summary = fly_script(open_floor(), script, "silence@9").summary
    assert summary.succeeded and summary.contact is False and summary.duration_s < 12


def test_a_long_hover_on_streamed_positions_is_no_hang():
    def script(cf):
        yield from stream(7, cf.commander.send_position_setpoint, 0, 0, 0.5, 0)
        yield from land(cf)

    assert fly_script(open_floor(), script, patience=2).summary.succeeded


@pytest.mark.parametrize("packet", [b"\x9d\3", b"\x6d\3", b"\x2f\0stabilizer\0stop\0\x08\1"])
def test_an_emergency_stop_does_not_wait_for_a_tick(packet):
    def script(cf):
        yield from take_off(cf)
        cf.controls.cut_motors = [lambda: cut.append(cf.link.now())]
        cf.raw(packet)
        assert cut == [cf.link.now()]
        yield 30

    cut = []
    flown = fly_script(open_floor(), script)
    assert "the script stopped the motors" in flown.summary.aborted and flown.track.impact > 2


def test_a_script_may_take_off_again():
    def script(cf):
        for _ in range(2):
            yield from take_off(cf)
            yield from land(cf)
            yield 1.5

    flown = fly_script(open_floor(), script)
    aloft = flown.track.positions[:, 2] > 0
    assert np.count_nonzero(aloft[1:] & ~aloft[:-1]) == 2 and flown.summary.succeeded
    flown.assert_landed_safely(impact=0.5)


def test_a_thrust_too_low_to_lift_spins_the_motors_and_no_more():
    def script(cf):
        cf.commander.send_setpoint(0, 0, 0, 0)
        yield from stream(4, cf.commander.send_setpoint, 0, 0, 0, 25000)

    flown = fly_script(open_floor(), script)
    assert max(row.thrust for row in flown.track) == pytest.approx(25000 / 65535)
    assert not flown.track.positions.any() and flown.summary.succeeded


def test_a_failsafe_takes_the_drone_from_the_script():
    def script(cf):
        yield from stream(30, cf.commander.send_position_setpoint, 0, 0, 0.5, 0)

    flown = fly_script(open_floor(), script, "battery=3.0@2")
    assert "battery" in flown.summary.aborted and flown.summary.duration_s < 8
    flown.assert_landed_safely()


@pytest.mark.parametrize("huge", [3e38, -3e38, math.inf, math.nan])
def test_absurd_numbers_neither_break_the_loop_nor_leave_the_room(huge):
    def script(cf):
        yield from take_off(cf)
        for kind in (7, 8, 9, 10):
            yield from stream(0.6, cf.raw, struct.pack("<BB4f", 0x7C, kind, *[huge] * 4))
        cf.commander.send_notify_setpoint_stop()
        for numbers in ((huge, 0, 1, 0, 1), (0, 0, 1, huge, 1), (0, 0, 1, 0, huge)):
            cf.planner.go_to(*numbers)
            cf.planner.spiral(*numbers)
            yield 0.2

    flown = fly_script(open_floor(room=Room(min=(-1, -1, 0), max=(1, 1, 1.5))), script)
    assert flown.summary.contact is False
    flown.assert_landed_safely()
