"""A colour for each drone, of the same hue in a report and in the window."""

import colorsys

_FIRST = (
    ("#1f6fd0", "#5aa9ff"),
    ("#13936b", "#3ddc97"),
    ("#c2339b", "#f472d0"),
    ("#b39100", "#f2e266"),
    ("#7442c8", "#a98bff"),
    ("#12a5bd", "#5fe6f2"),
    ("#a8552a", "#e8a07a"),
    ("#4b5563", "#b9c2d0"),
)
"""On white, and on black. None is the red of a fault."""
_GOLDEN = 0.381966


def drone_colour(index: int, on_dark: bool = False) -> str:
    """As #rrggbb. After the first few, neighbours in the list are far apart in hue."""
    if index < len(_FIRST):
        return _FIRST[index][on_dark]
    hue, lightness = 0.06 + 0.86 * (index * _GOLDEN % 1), 0.28 + 0.1 * (index % 3) + 0.28 * on_dark
    return "#" + "".join(f"{round(255 * c):02x}" for c in colorsys.hls_to_rgb(hue, lightness, 0.7))
