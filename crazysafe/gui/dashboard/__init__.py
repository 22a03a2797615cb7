"""Watching a run, live or from its log."""
