"""A piece part way between flat and formed, with every panel rigid."""

import numpy as np

from ..geometry.space import Floats, cross, dot, frame_about, rotation, unit


def folded(formed: Floats, flat: Floats, amount: float) -> Floats:
    """A piece's (stations, 2, 3) points at `amount`, from 0 (on `flat`) to 1 (on `formed`).

    The formed panels are opened about their bends. `flat`, also (stations, 2, 3), only says where they
    come to lie: with thickness or exact rims the blank differs from them by its allowances.
    """
    middle = (len(formed) - 1) // 2
    opened = _opened(formed, 1 - amount, middle)
    start_frame, end_frame = _frame(flat, middle), _frame(formed, middle)
    start, end = flat[middle].mean(axis=0), formed[middle].mean(axis=0)
    turn = _part_of_turn(start_frame.T @ end_frame, 1 - amount)
    return (opened - end) @ turn.T + end + (1 - amount) * (start - end)


def _normals(stations: Floats) -> Floats:
    return unit(cross(stations[1:, 0] - stations[:-1, 1], stations[1:, 1] - stations[:-1, 0]))


def _opened(formed: Floats, share: float, still: int) -> Floats:
    """Undo a share of every bend, while the panel after station `still` stays where it is."""
    normals, hinges = _normals(formed), unit(formed[:, 1] - formed[:, 0])
    angles = np.arctan2(dot(cross(normals[:-1], normals[1:]), hinges[1:-1]), dot(normals[:-1], normals[1:]))
    opened = formed.copy()
    for stations, way in ((range(still + 1, len(formed) - 1), 1), (range(still, 0, -1), -1)):
        turn = np.eye(3)
        for k in stations:
            turn = turn @ rotation(hinges[k], -way * share * float(angles[k - 1]))
            opened[k + way] = opened[k, 0] + (formed[k + way] - formed[k, 0]) @ turn.T
    return opened


def _frame(stations: Floats, k: int) -> Floats:
    normal = _normals(stations[k : k + 2])[0]
    across = unit(cross(normal, stations[k, 1] - stations[k, 0]))
    return np.array([cross(across, normal), across, normal])


def _part_of_turn(turn: Floats, share: float) -> Floats:
    # The axis is what the turn leaves alone. Unlike the usual formula, this holds at half a turn too.
    axis = np.linalg.svd(turn - np.eye(3))[2][-1]
    across = frame_about(axis)[0]
    return rotation(axis, share * float(np.arctan2(cross(across, turn @ across) @ axis, across @ turn @ across)))
