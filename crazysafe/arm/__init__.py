"""A simulated manipulator: its description, kinematics, sensor and control loop."""
