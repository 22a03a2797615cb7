"""The arm's filter inside your own loop: a lagging Gen3 is told to swing through the chair."""

from collections import deque

import numpy as np

import crazysafe

chair = crazysafe.Obstacle(crazysafe.load_model("models/chair.npz"), (0.65, 0, 0))
DELAY, LAG = 0.04, 0.06  # s: until a command arrives, and the velocity controller's time constant
guard = crazysafe.ArmFilter("shipped:gen3.urdf", chair, delay=DELAY + LAG, max_acceleration=4.0)

q, speed = np.array([1.4, 0.6, 0, 1.5, 0, 1, 0]), np.zeros(7)
goal = np.array([-1.4, 0.6, 0, 1.5, 0, 1, 0])  # on the chair's other side
on_the_way = deque([np.zeros(7)] * round(DELAY / 0.02))
postures, statuses = [], []
for _ in range(400):  # 8 s at 50 Hz
    nominal = np.clip(2.0 * (goal - q), -1.3, 1.3)
    velocity, status = guard.filter(q, nominal)

    # A real arm would be sent `velocity` here, and would report q.
    on_the_way.append(velocity)
    speed += (1 - np.exp(-0.02 / LAG)) * (on_the_way.popleft() - speed)
    q = q + 0.02 * speed
    postures.append(q)
    statuses.append(status)

print(f"the filter stepped in on {statuses.count('corrected')} of {len(statuses)} ticks")
print(f"distance to the goal: {np.linalg.norm(goal - q):.3f} rad")
