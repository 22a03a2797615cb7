arm:
  urdf: model-1.urdf
  tip: tool
  guard: links
obstacles:
  - position: [0.65, 0.0, 0.0]
    example: bunny
start: [-0.9, 0.89, 0.1]
goal:
  position: [0.5, -0.3, 0.89]
sensor:
  unseen: free
speed: 1.0
table: none
