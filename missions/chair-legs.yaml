# Straight through the front-left and the rear-left leg. The chair faces +x.
obstacles:
  - model: shipped:chair
start: [0.9, 0.18, 0.24]
waypoints: [[-0.9, 0.18, 0.24]]
speed: 0.5
