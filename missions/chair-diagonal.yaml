# Diagonally through the front-left and the rear-right leg. The chair faces +x.
obstacles:
  - model: shipped:chair
start: [0.8, 0.68, 0.24]
waypoints: [[-0.8, -0.68, 0.24]]
speed: 0.5
