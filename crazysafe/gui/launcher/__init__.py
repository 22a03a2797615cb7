"""Choosing, editing and launching a mission."""
