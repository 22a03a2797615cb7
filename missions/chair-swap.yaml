# Four drones change places across the chair, all at once and at the height of its backrest.
obstacles:
  - model: shipped:chair
drones:
  - {name: a, start: [1, 0, 0.6], waypoints: [[-1, 0, 0.6]]}
  - {name: b, start: [0, 1, 0.6], waypoints: [[0, -1, 0.6]]}
  - {name: c, start: [-1, 0, 0.6], waypoints: [[1, 0, 0.6]]}
  - {name: d, start: [0, -1, 0.6], waypoints: [[0, 1, 0.6]]}
speed: 0.5
