arm: {urdf: shipped:gen3.urdf, srdf: pairs.srdf}
obstacles: [{example: bunny, position: [0.5, 0, 0], yaw_deg: -90}]
start: [0.85, 1.22, 0.05, 0.79, -0.42, 1.63, -2.18]
goal: {position: [0.55, 0.43, 0.53]}
sensor:
  noise: 0.002
  unseen: solid
  shell: 0.1
  free: [{min: [-1, -1, 0], max: [0.1, 1, 1.3]}]
