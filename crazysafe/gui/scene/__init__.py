"""Drawing a mission: what to draw, and a 3D and a flat way of drawing it."""
