"""Physical constants, and the factors that take users' units to SI."""

import math

MU0 = 4e-7 * math.pi

IDEAL_MU_R = 1e30
"""Stands in for infinity in formulas, so that the ratio of two ideal irons is 1. It changes less than round-off."""

UNITS = 1e4
"""The main field, in the units of b_n and a_n."""

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5}
TESLAS = {"T": 1.0, "mT": 1e-3, "uT": 1e-6, "nT": 1e-9, "G": 1e-4, "kG": 0.1}
AMPERES_PER_METRE = {"A/m": 1.0, "kA/m": 1e3, "A/cm": 1e2, "A/mm": 1e3, "Oe": 1e-4 / MU0, "kOe": 0.1 / MU0}
