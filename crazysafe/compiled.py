"""Options for numba."""

from typing import Any

IN_PLACE: dict[str, Any] = {"cache": True, "_nrt": False}
"""For a function that writes into its arguments, and neither makes nor returns an array.

It then counts no references to them, which in a short function costs more than the arithmetic.
"""
