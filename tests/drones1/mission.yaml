obstacles:
  - {model: model.npz, position: [0.5, 0.5, 0.3]}
drones:
  - name: "007"
    start: [0, 0, 0.4]
    trajectory: line.csv
    uri: udp://127.0.0.1:19850
  - name: nan
    start: [0, -0.7, 0.4]
    waypoints: [[0.5, -0.5, 0.4]]
    speed: 0.3
    yaw_deg: 90
    uri: udp://127.0.0.1:19851
    body: second
  - name: _cf 3
    start: [-0.8, 0, 0.3]
    waypoints: [[-0.8, 0.2, 0.3], [-0.6, 0.4, 0.3]]
separation: {horizontal: 0.3, vertical: 0.5}
positioning: {system: optitrack, host: "127.0.0.1:1510"}
