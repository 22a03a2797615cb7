obstacles:
  - model: model-1.npz
    position: [0.0, 0.16, 0.0]
    yaw_deg: 20.0
start: [0.3, 0.0, 0.2]
waypoints:
  - [-0.3, 0.0, 0.2]
speed: 1.0
yaw_deg: 10.0
floor: 0.0
room:
  min: [-1.0, -1.0, 0.0]
  max: [1.0, 1.0, 1.0]
airframe: crazyflie-2.1
margin: 0.04
goal_tolerance: 0.1
detours: true
