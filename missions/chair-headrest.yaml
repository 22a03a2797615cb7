# Over the seat and square-on into the backrest. The chair faces +x.
obstacles:
  - model: shipped:chair
start: [0.9, 0, 0.68]
waypoints: [[-0.9, 0, 0.68]]
speed: 0.5
