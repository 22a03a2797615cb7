"""An emergency stop is never acknowledged, and may not arrive."""

from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.drone.vehicle import Setpoint
from crazysafe.logs.incidents.stops import UNCONFIRMED
from crazysafe.logs.replay import load_replay
from crazysafe.logs.report import report_figure
from crazysafe.logs.writer import LogWriter
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.link_flight import Operator, fly_over_link
from crazysafe.runs.drone.preflight import Preflight
from tests.rigs.link import again_if_stalled, chair_world


def stopped_aloft(airfield, just_before):
    """The stop is asked for between two ticks, so that one more setpoint follows it."""
    climb = {"start": (0.0, 0.0, 1.0), "waypoints": ((0.0, 0.0, 1.0),), "obstacles": ()}
    drone, controls = airfield.set_up(chair_world(**climb)), Controls()

    def stop():
        just_before(drone)
        controls.stop("emergency stop")

    drone.when(lambda truth: truth.true_z > 0.3, stop)
    writer = LogWriter(airfield.log, airfield.world.mission, {"kind": "drone"})
    operator = Operator(lambda checks: None, lambda: True, controls)
    return airfield.outcome(fly_over_link(Preflight(airfield.world), [drone.uri], writer, operator))


@again_if_stalled
def test_a_stop_that_is_lost_is_followed_by_no_thrust_and_not_by_a_landing(airfield, monkeypatch):
    def lose_the_stop(drone):
        monkeypatch.setattr(drone.firmware.supervisor, "lock", lambda reason: None)

    flown = stopped_aloft(airfield, lose_the_stop)
    assert flown.summary.aborted == "emergency stop" and flown.track.impact > 1.5
    assert UNCONFIRMED not in flown.summary.events


@again_if_stalled
def test_a_stop_that_a_silent_drone_does_not_confirm_is_told_as_such(airfield):
    flown = stopped_aloft(airfield, lambda drone: drone.inject("no-telemetry"))
    assert UNCONFIRMED in flown.summary.events
    above = report_figure({"a": load_replay(airfield.log)}, "a").axes[0]
    assert "stop sent" in above.get_legend_handles_labels()[1]


def test_a_stop_from_a_signal_handler_inside_a_send_leaves_no_thrust(start_drone, monkeypatch):
    with CrazyflieLink(start_drone().uri) as link:
        thrusts, connection = [], link._connection

        def interrupted(key, job):
            monkeypatch.setattr(connection, "post_latest", lambda key, job: job())
            link.emergency_stop()
            job()

        monkeypatch.setattr(link._cf.commander, "send_setpoint", lambda *it: thrusts.append(it[3]))
        monkeypatch.setattr(connection, "post_latest", interrupted)
        link.send(Setpoint(0, 0, 0, 0.7))
        assert max(thrusts) > 0 == thrusts[-1]
        monkeypatch.undo()
