"""How long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a stage's name and the fraction of it that is done. It may raise to cancel."""


def silent(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""
