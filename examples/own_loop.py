"""The safety filter inside your own loop: a point mass that is told to fly through the chair."""

import numpy as np

import crazysafe

model = crazysafe.load_model("models/chair.npz")
guard = crazysafe.SafetyFilter(model, floor=0.0)

position, velocity = np.array([0.9, 0.18, 0.24]), np.zeros(3)
goal = np.array([-0.9, 0.18, 0.24])  # behind both left legs
closest = np.inf
for _ in range(400):  # 8 s at 50 Hz
    nominal = 2.0 * (goal - position) - 3.0 * velocity
    acceleration = guard.filter(position, velocity, nominal).acceleration
    velocity += 0.02 * acceleration
    position += 0.02 * velocity
    closest = min(closest, model.geometry.distance(position)[0] - model.radius)

print(f"closest approach: {closest:.3f} m")
print(f"distance to the goal: {np.linalg.norm(goal - position):.3f} m")
