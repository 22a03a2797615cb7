import numpy as np

from crazysafe.geometry.points.spread import spaced


def test_earlier_rows_win_and_other_points_keep_a_gap():
    points = np.outer([0.0, 0.5, 1.2, 2.0, 3.05, 3.2, 5.0], [1.0, 0, 0])
    other = np.array([[3.0, 0, 0]])
    assert spaced(points, 1.0, 9, other[:0], 0.1).tolist() == [0, 2, 4, 6]
    assert spaced(points, 1.0, 9, other, 0.1).tolist() == [0, 2, 5, 6]
    assert spaced(points, 1.0, 2, other, 0.1).tolist() == [0, 2]
