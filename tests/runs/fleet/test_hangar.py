"""The virtual drones of a flight from the window."""

import multiprocessing
import os
import shutil
import signal

import pytest

from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.errors import CrazysafeError
from crazysafe.files import shipped
from crazysafe.runs.remote.hangar import hangar
from tests.rigs.fleet import fleet_world, swap

pytestmark = pytest.mark.real_time


def test_several_are_served_by_one_other_process_that_outlasts_ctrl_c_but_not_the_flight(tmp_path):
    world, before = fleet_world(tmp_path, swap()), set(multiprocessing.active_children())
    with hangar(world) as (uris, natnet_port):
        (server,) = set(multiprocessing.active_children()) - before
        os.kill(server.pid, signal.SIGINT)
        for uri, member in zip(uris, world.members, strict=True):
            with CrazyflieLink(uri) as link:
                assert link.state().position == pytest.approx(member.pad, abs=0.05)
    server.join(60)
    assert server.exitcode == 0 and natnet_port is None


def test_a_process_that_cannot_serve_them_is_an_error(tmp_path):
    model = tmp_path / "chair.npz"
    shutil.copy(shipped("models") / "chair.npz", model)
    world = fleet_world(tmp_path, swap(), obstacles=[{"model": str(model)}])
    model.unlink()
    with pytest.raises(CrazysafeError, match="did not start"), hangar(world):
        pass
