"""Options for numba."""

from typing import Any

from numba.core.cpu import CPUTargetOptions

_UNCOUNTED = {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}  # it is not public

IN_PLACE: dict[str, Any] = {"cache": True, **_UNCOUNTED}
"""For a function that writes into its arguments, and neither makes nor returns an array.

It then counts no references to them, which in a short function costs more than the arithmetic.
"""
