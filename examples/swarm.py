"""Each drone of a swarm flies straight through the origin to the other side, all at once.

crazysafe guard chair-swap examples/swarm.py --sim
"""

import time

import cflib.crtp
from cflib.crazyflie.swarm import Swarm


def cross(scf, start):
    planner = scf.cf.high_level_commander
    planner.takeoff(0.6, 1.5)
    time.sleep(2)
    planner.go_to(-start.x, -start.y, 0.6, 0, 3)
    time.sleep(6)
    planner.land(0, 1.5)
    time.sleep(1.5)


cflib.crtp.init_drivers()
uris = [uri for uri, _ in cflib.crtp.scan_interfaces()]
with Swarm(uris) as swarm:
    starts = swarm.get_estimated_positions()
    swarm.parallel_safe(cross, {uri: [starts[uri]] for uri in uris})
