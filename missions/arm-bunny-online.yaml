# As arm-bunny, but the arm knows only what the sensor on its hand has seen.
arm:
  urdf: shipped:gen3.urdf
obstacles:
  - example: bunny
    position: [0.5, 0, 0]
    yaw_deg: -90
start: [0.85, 1.22, 0.05, 0.79, -0.42, 1.63, -2.18]
goal:
  position: [0.55, 0.43, 0.53]
  rpy_deg: [-115, 0, -50]
sensor:
  fov_deg: 110
  range: 0.8
  noise: 0
  shell: 0.12  # at the start, nothing is nearer to the arm than this
