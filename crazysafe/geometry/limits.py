"""How large a geometry file may be. Readers check a count before they allocate for it."""

from crazysafe.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MAX_PLACEMENTS = 500_000
"""Nodes and instances in a scene."""
MAX_COUNTS = {"triangles": 5_000_000, "points": 10_000_000}


def check_count(count: int, kind: str) -> None:
    """Refuse too many "triangles" or "points"."""
    if count > MAX_COUNTS[kind]:
        raise InputError(
            f"it has at least {count:,} {kind}, and the limit is {MAX_COUNTS[kind]:,}; "
            "simplify it first, for example in MeshLab"
        )
