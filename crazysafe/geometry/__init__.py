"""Meshes and point clouds: reading them, placing them, and exact distance to them."""
