"""Scripts against the guard or the bare firmware, faster than real time.

A script here is a generator that is given cflib's own commanders, and yields its sleeps.
"""

from types import SimpleNamespace

import numpy as np
from cflib.crazyflie.commander import Commander
from cflib.crazyflie.high_level_commander import HighLevelCommander

from crazysafe.drone.control.script_pilot import ScriptPilot, Terms
from crazysafe.drone.proxy.stand_in import StandIn
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import Flight
from tests.rigs.link import Outcome, Track, chair_world, firmware_with, standing
from tests.rigs.lockstep import LockstepLink

HEIGHT = 0.68
"""Of the chair's backrest, 0.9 m behind the drone."""


def open_floor(**changes):
    return chair_world(obstacles=(), start=(0, 0, 0.5), **changes)


def crazyflie(receive, protocol=12):
    cf = SimpleNamespace(platform=SimpleNamespace(get_protocol_version=lambda: protocol))
    cf.raw = receive
    cf.send_packet = lambda packet: receive(bytes([packet.header, *packet.data]))
    cf.commander, cf.planner = Commander(cf), HighLevelCommander(cf)
    return cf


def stream(seconds, send, *arguments, period=0.1):
    for _ in range(round(seconds / period)):
        send(*arguments)
        yield period


def upload(cf, pieces):
    data = b"".join(each.pack() for each in pieces)
    for at in range(0, len(data), 24):
        assert cf.raw(b"\x4e\0" + at.to_bytes(4, "little") + data[at : at + 24])[-1] == 0


def fly_script(world, script, *faults, filtered=True, protocol=12, plant=None, seed=0, **terms):
    """The script also finds the stand-in, the link and the controls in its argument."""
    link = LockstepLink(firmware_with(*faults, plant=plant, seed=seed, **standing(world)))
    controls, heard, rows = Controls(), [], []
    stand_in = StandIn(link, link.state(), heard.append, controls.stop)
    cf = crazyflie(stand_in.receive, protocol)
    cf.stand_in, cf.link, cf.heard, cf.controls = stand_in, link, heard, controls
    steps, began = script(cf), link.now()
    wakes = [began]

    def orders(*arguments):
        assert link.now() < began + 90, "the flight does not end"
        while wakes and link.now() > wakes[0] - 1e-6:
            if (sleep := next(steps, None)) is None:
                wakes.clear()
                stand_in.end(None)
            else:
                wakes[0] += sleep
        return stand_in.orders(*arguments)

    terms = Terms(world.airframe.hover_thrust, world.detour_speed, **terms)
    flight = Flight(
        world, [ScriptPilot(world.pilot(filtered, link.latency), terms, orders)], [rows.append]
    )
    link.track.clear()
    flight.run([link], controls)
    link.idle(1.0)
    summary = flight.summarise()
    assert ".py, line" not in str(summary.events), "an error in the loop"
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Outcome(world, link.firmware, link.track, summary, columns)


def fly_bare(world, script):
    """The true track of the same script with no guard: on the firmware's own controller."""
    firmware, track, wakes = firmware_with(**standing(world)), Track(), 0.0
    for sleep in script(crazyflie(firmware.receive)):
        wakes += sleep
        while firmware.time < wakes - 1e-6:
            firmware.step()
            track.append(firmware.truth())
    return track
