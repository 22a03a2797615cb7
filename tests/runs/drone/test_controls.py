import signal

from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import fly
from tests.rigs.link import chair_world


def test_a_loop_that_cannot_even_land_gives_up_with_a_summary(monkeypatch):
    world = chair_world()
    pilot = world.pilot()

    def sabotage(row):
        if row["phase"] == "mission":
            monkeypatch.setattr(pilot.guard, "decide", lambda nominal: 1 / 0)

    summary = fly(world, world.simulated_drone(0), pilot, [sabotage])
    assert "ZeroDivisionError" in summary.aborted
    assert summary.events[-1] == "stopped: the loop keeps failing"


def test_only_a_second_ctrl_c_stops_the_motors(monkeypatch):
    controls, cuts, before = Controls(), [], signal.getsignal(signal.SIGINT)
    controls.cut_motors = [lambda: cuts.append(True)]
    with controls.on_signals(), monkeypatch.context() as patch:
        for now, number in enumerate([signal.SIGTERM, signal.SIGTERM, signal.SIGINT]):
            patch.setattr("time.monotonic", lambda now=now: now)
            signal.raise_signal(number)
        signal.raise_signal(signal.SIGINT)  # the same key press, passed on by a wrapper
        assert (controls.land_reason, cuts) == ("asked by SIGTERM", [])
        patch.setattr("time.monotonic", lambda: 10)
        signal.raise_signal(signal.SIGINT)
    assert cuts == [True]
    assert signal.getsignal(signal.SIGINT) is before
