"""Whether a wide table without names begins with its position.

Any other three columns in a row are a rival. The first three stand only if the numbers favour
them: they form the better surface, or what follows them looks more like an attribute, such as an
intensity or colours, than they do themselves.
"""

from enum import IntEnum

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.formats.clouds.columns import doubt

_MOST_COLUMNS, _FEW_ROWS = 16, 30
_THIN = 0.1  # a patch's thickness over its width, on a surface


class _Attribute(IntEnum):
    """How much some columns look like an attribute, and not like coordinates."""

    UNLIKELY = 0
    POSSIBLY = 1
    LIKELY = 2
    BY_SCALE = 3
    SURELY = 4


def check_first_three(top: Array, spread: Array, is_leica: bool = False) -> None:
    """Refuse a table, from its `top` rows and rows `spread` over it, if it may begin otherwise.

    `is_leica` says that it is laid out as a PTS file is, whose position comes first.
    """
    top, rows = (each[np.isfinite(each[:, :4]).all(axis=1)] for each in (top, spread))
    if min(len(top), len(rows)) < 4:
        return
    steps = np.diff(top[1:, 0])
    is_even = len(top) > 8 and steps.min() > 0 and steps.max() < 1.5 * steps.min()
    if np.all(steps == 1) or is_even:
        raise doubt("its first column counts the rows, or the time")
    rows = np.clip(np.nan_to_num(rows[:, :_MOST_COLUMNS]), -1e30, 1e30)
    if len(rows) < 10:
        return
    if _is_key(rows[:, 0]):
        raise doubt("its first column gives each row a number of its own")
    if len(rows) >= _FEW_ROWS and _is_mixed(rows[:, :2]):
        raise doubt(
            "only one of its first two columns holds whole numbers, as a label or a colour does"
        )
    if len(rows) >= _FEW_ROWS and _is_grey(rows[:, :3]):
        raise doubt("two of its first three columns are equal, as those of grey colours are")
    if is_leica:  # only the plain signs above outweigh the format
        return
    starts = range(rows.shape[1] - 2)
    normals = [
        start for start in starts[3:] if _are_normals(rows[:, start : start + 3], rows[:, :3])
    ]
    for start in starts[1:]:
        if all(abs(start - each) > 2 for each in normals) and (sign := _rivalry(rows, start)):
            raise doubt(f"its columns {start + 1} to {start + 3} may be the position, since {sign}")


def _rivalry(rows: Array, start: int) -> str | None:
    """What speaks for the three columns from `start` on, if enough does."""
    first, rival = rows[:, :3], rows[:, start : start + 3]
    before, after = first[:, :start], rival[:, max(3 - start, 0) :]
    if any(_is_range(column, rival) for column in before.T):
        return "a column before them is their distance from one point"
    if len(rows) < _FEW_ROWS:
        return "the first three look like normals" if _has_length(before, 1.0) else None
    # Pixels form a perfect surface with any third column, so its shape says nothing.
    if _is_whole(first).tolist() == [True, True, False] and not _is_whole(rival[:, :2]).any():
        return "the first two look like a pixel's row and column"
    if _is_mixed(rival) or _is_shading(after, first) or _is_grey(after):
        return None
    ahead, behind = _attribute(before, rival), _attribute(after, first)
    if behind == _Attribute.SURELY:
        return None
    own, other = _patches(first)[1][2], _patches(rival)[1][2]
    is_fog = _is_noise(before, rival) and not _is_label(after, first)
    is_rougher = own > max(_THIN, (1.2 if is_fog else 2) * other)
    if is_rougher and (is_fog or ahead >= behind):
        return "they form the better surface"
    # Attributes come singly or in threes, so a layout with a pair of them loses a tie.
    is_usual = 2 not in (start, (rows.shape[1] - start) % 3)
    if ahead < behind or (ahead == behind and not is_usual):
        return None
    # A column of a few values makes a thin surface of anything.
    is_thinner = other > 2 * own and not _is_label(before, rival)
    is_beaten = (
        other > max(_THIN, own) and (ahead == behind or is_thinner) and _is_noise(after, first)
    )
    if is_beaten and ahead < _Attribute.SURELY:
        return None
    return "what comes before them may as well be a time, an intensity, normals or colours"


def _attribute(columns: Array, position: Array) -> _Attribute:
    """`position` is the three columns that are the coordinates if these are not."""
    low, high, is_single = columns.min(), columns.max(), columns.shape[1] == 1
    is_share, is_byte = _is_share(columns), 0 <= low <= high <= 255
    is_whole = _is_whole(columns).all()
    is_unsigned = columns[:, 1:].min(initial=0) >= 0  # but for the first, which may be an intensity
    # Beside fractions, whole numbers are an intensity or colours, of any number of bits. That is
    # less sure where the fractions can be colours or normals too.
    is_count = is_whole and is_unsigned and not _is_whole(position).any()
    is_open = _is_share(position[:, 1:]) or _has_length(position, 1.0)
    if (
        (columns.shape[1] == 3 and _are_normals(columns, position))
        or not np.ptp(columns, axis=0).all()
        or (is_count and (is_single or is_byte or not is_open))
        or (_is_in_255ths(columns) and not _is_in_255ths(position))
        or (is_single and _is_range(columns[:, 0], position))
        or (columns.shape[1] == 3 and is_byte and _is_palette(columns, position))
    ):
        return _Attribute.SURELY
    ratio = np.ptp(columns) / max(np.ptp(position, axis=0).max(), 1e-100)
    if is_single and ratio > 20:
        return _Attribute.BY_SCALE
    is_grid = 5 * _distinct(position[:, :1]) < len(position) > 5 * _distinct(columns)
    is_time = low >= 0 and np.diff(columns[:, 0]).min() >= 0 and not is_grid
    is_colour = is_byte and (is_whole or (high > 100 and not is_single))
    if is_share or is_count or is_colour or _is_label(columns, position) or (is_single and is_time):
        return _Attribute.LIKELY
    is_possible = (low >= 0 if is_single else is_unsigned) or ratio < 0.05
    return _Attribute.POSSIBLY if is_possible else _Attribute.UNLIKELY


def _is_whole(columns: Array) -> np.ndarray:
    return (columns % 1 == 0).all(axis=0)


def _is_share(columns: Array) -> bool:
    return bool(0 <= columns.min() <= columns.max() <= 1)


def _is_mixed(columns: Array) -> bool:
    """Whether some hold whole numbers and others fractions. A constant counts as either."""
    return len({*_is_whole(columns)[np.ptp(columns, axis=0) > 0]}) > 1


def _is_key(column: Array) -> bool:
    """Whether no whole number comes twice, where chance would have made ten pairs."""
    is_crowded = len(column) ** 2 > 20 * np.ptp(column)
    return bool(_is_whole(column) and is_crowded and _distinct(column) == len(column))


def _distinct(columns: Array) -> int:
    return len(np.unique(columns, axis=0))


def _is_label(columns: Array, position: Array) -> bool:
    return 5 * _distinct(columns) < _distinct(position[:, : columns.shape[1]])


def _is_noise(columns: Array, position: Array) -> bool:
    """Whether they differ between neighbouring points as much as between any two."""
    nearest = _neighbours(position / np.maximum(position.std(axis=0), 1e-100), 4)
    others = np.random.default_rng(0).integers(len(columns), size=nearest[:, 1:].shape)
    near, far = (
        np.abs(columns[nearest[:, :1]] - columns[each]) for each in (nearest[:, 1:], others)
    )
    return bool(near.mean() > 0.85 * far.mean())


def _is_grey(columns: Array) -> bool:
    return bool((columns[:, 1:] == columns[:, :-1]).all(axis=0).any())


def _is_in_255ths(columns: Array) -> bool:
    """As bytes are once divided, and written with three decimals or more."""
    off = np.abs(255 * columns - np.rint(255 * columns))
    return _is_share(columns) and bool(off.max() < 0.14) and len(np.unique(columns)) > 10


def _is_palette(colours: Array, position: Array) -> bool:
    """Whether they are a few colours, or lie along one line, as greys and a colour map do."""
    if _is_label(colours, position):
        return True
    return _patches(colours)[1][1] < _THIN / 2 and _patches(position)[1][1] > 2 * _THIN


def _is_shading(columns: Array, position: Array) -> bool:
    """Whether they follow from y alone or from z alone, and so would form a surface anyway."""
    spread = columns.std(axis=0)
    return any(
        np.all(
            np.abs(np.diff(columns[np.lexsort((wobble, height))], axis=0)).mean(axis=0)
            <= spread / 10
        )
        for wobble in [np.sin(np.arange(len(columns)) ** 2.0)]  # rows of one height, in no order
        for height in position.T[1:]
    )


def _is_range(column: Array, position: Array) -> bool:
    """Whether it is the distance from one point s, in space or in plan: r² − p² = s² − 2·s·p."""
    if column.min() < 0 or not np.ptp(column):
        return False
    for points in (position - position.mean(axis=0), (position - position.mean(axis=0))[:, :2]):
        excess = column**2 - (points**2).sum(axis=1)
        sensor = np.linalg.lstsq(-2 * points, excess - excess.mean(), rcond=None)[0]
        if np.abs(np.linalg.norm(points - sensor, axis=1) - column).mean() < column.std() / 10:
            return True
    return False


def _has_length(vectors: Array, length: float) -> bool:
    """All but a few, since a normal that could not be found is written as zeros."""
    is_right = np.abs(np.linalg.norm(vectors, axis=1) - length) < 0.01 * length
    return vectors.shape[1] == 3 and bool(is_right.mean() > 0.8)


def _are_normals(vectors: Array, position: Array) -> bool:
    """Of length 1. Another length takes more evidence, since the points of a ball have one too."""
    if _has_length(vectors, 1.0):
        return True
    if (
        vectors.min() >= 0
        or vectors.max() > 255
        or _has_length(position, 1.0)
        or _is_share(position)
    ):
        return False
    across, some = _patches(position, stretch=False)[0], vectors[:: 1 + len(vectors) // 300]
    is_along = np.abs((across * some).sum(axis=1)) > 0.95 * np.linalg.norm(some, axis=1)
    is_flat = np.abs(across).mean(axis=0).max() > 0.95  # then one large column would pass
    is_summed_by_angle = _has_length(vectors, 2 * np.pi)
    return bool(is_along.mean() > 0.5 and not is_flat) or is_summed_by_angle


def _patches(points: Array, stretch: bool = True) -> tuple[Array, Array]:
    """The normals of up to 300 patches, and a typical one's three sizes over its largest.

    The last is 0 on a surface, and about ½ in a fog. `stretch` gives each column the same spread.
    """
    points = points / np.maximum(points.std(axis=0), 1e-100) if stretch else points
    patches = points[_neighbours(points, 10)]
    _, sizes, axes = np.linalg.svd(patches - patches.mean(axis=1, keepdims=True), False)
    return axes[:, 2], np.quantile(sizes / np.maximum(sizes[:, :1], 1e-100), 0.3, axis=0)


def _neighbours(points: Array, count: int) -> np.ndarray:
    from scipy.spatial import KDTree

    return KDTree(points).query(points[:: 1 + len(points) // 300], count)[1]
