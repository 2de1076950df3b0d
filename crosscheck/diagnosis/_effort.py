"""The work that a field takes, in about milliseconds. It is counted and not timed, to be the same on any machine."""

from crosscheck.case import Magnet
from crosscheck.meshing import symmetries

MOST_WORK = 24_000.0
"""That one diagnosis may spend on iron that takes a solve."""

_RING, _PLATES, _SIDE, _LINE = 5.0, 12.0, 0.15, 0.1

_SETTING_UP, _FACE, _PAIR_OF_FACES, _SAMPLED_FACE = 30.0, 3.0, 0.6, 1.5
_LOOPS = 2.0
"""A surface of revolution costs this many times a planar one."""

_SPECTRAL, _BY_FEM, _FACE_IN_FEM = 150.0, 200.0, 80.0


def needs_fem(magnet: Magnet) -> bool:
    return magnet.saturates and (magnet.has_shaped_iron or magnet.axisymmetric)


def effort(magnet: Magnet) -> float:
    """To solve it, and to sample its field."""
    if needs_fem(magnet):
        return _in_closed_form(magnet) + (_BY_FEM + _FACE_IN_FEM * len(magnet.faces)) / next(symmetries(magnet)).copies
    if magnet.saturates:
        return _in_closed_form(magnet) + _SPECTRAL
    if not magnet.has_shaped_iron:
        return _in_closed_form(magnet)
    faces, copies = len(magnet.faces), next(symmetries(magnet)).copies
    surface = _SETTING_UP + _FACE * faces + _PAIR_OF_FACES * faces**2 / copies**1.5
    return _in_closed_form(magnet) + surface * (_LOOPS if magnet.axisymmetric else 1)


def sampling_effort(magnet: Magnet) -> float:
    """For iron that is already solved."""
    return _in_closed_form(magnet) + _SAMPLED_FACE * len(magnet.faces)


def _in_closed_form(magnet: Magnet) -> float:
    if magnet.axisymmetric:
        has_plates = len(magnet.strata) > 1
        return len(magnet.conductors) * (_RING + _PLATES if has_plates else _RING)
    sides = sum(len(conductor.corners()) + _LINE for conductor in magnet.conductors)
    return (1 + _SIDE * sides) * (1 + len(magnet.strata)) / 2
