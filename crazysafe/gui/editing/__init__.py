"""Editing a mission by hand: its history, and the mouse and the keys in its scene."""
