"""What went wrong in a run, read from its rows and events, in flight or from a log."""
