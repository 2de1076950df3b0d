"""Closed-form estimates of the current per turn at which a yoke saturates. SI units."""

import math

import numpy as np
from numpy.typing import ArrayLike

from crosscheck._arrays import Array
from crosscheck._units import MU0


def printed_saturation_current(b_sat: ArrayLike, r_lead: ArrayLike, r_bore: ArrayLike, turns: float = 1) -> Array:
    """Schwerg and Vollinger's Eq. 14 as printed. It is too large by 2 μr / (μr + 1)."""
    r_lead, r_bore = np.asarray(r_lead), np.asarray(r_bore)
    return math.pi * np.asarray(b_sat) * (r_bore**2 - r_lead**2) / (MU0 * r_lead * turns)


def two_lead_saturation_current(
    b_sat: ArrayLike, r_lead: ArrayLike, r_bore: ArrayLike, mu_r: ArrayLike, turns: float = 1
) -> Array:
    """The exact current for two opposite leads at ±`r_lead` in a bore, from their Eq. 13."""
    return printed_saturation_current(b_sat, r_lead, r_bore, turns) * (1 + 1 / np.asarray(mu_r)) / 2


def ansorge_current(b_sat: ArrayLike, flux_per_ampere: ArrayLike, thickness: ArrayLike) -> Array:
    """Ansorge's estimate: the current at which the flux through a yoke's wall, spread evenly, gives `b_sat`.

    `flux_per_ampere` is the wall's greatest flux per metre of magnet: half the flux of one pole.
    """
    return np.asarray(b_sat) * np.asarray(thickness) / np.asarray(flux_per_ampere)
