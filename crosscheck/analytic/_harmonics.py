"""Field harmonics in the European, US and beam-dynamics conventions (after Gupta, section 1.5.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import factorial

from crosscheck._arrays import Array
from crosscheck._errors import InputError
from crosscheck._units import UNITS

COMPONENTS = ("A", "Bx", "By", "Br", "Bphi")


@dataclass(frozen=True, eq=False)
class Harmonics:
    """By + iBx = Σ coefficients[n − 1] (z / r_ref)^(n − 1), with coefficients B_n + i A_n in T."""

    coefficients: Array
    r_ref: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", np.array(self.coefficients, complex, ndmin=1))

    @classmethod
    def from_units(cls, normal: ArrayLike, skew: ArrayLike, main_field: float, r_ref: float) -> Harmonics:
        """From b and a in units of 1e-4, listed from the dipole up: b1 in Europe, b0 in the US."""
        return cls((np.asarray(normal) + 1j * np.asarray(skew)) * main_field / UNITS, r_ref)

    @classmethod
    def from_beam_dynamics(cls, k: ArrayLike, h: ArrayLike, rigidity: float, r_ref: float) -> Harmonics:
        """From k_n and h_n, listed from n = 0, and the rigidity Bρ in T m."""
        strengths = np.asarray(k) + 1j * np.asarray(h)
        n = np.arange(len(strengths))
        return cls(strengths * rigidity * r_ref**n / factorial(n), r_ref)

    @classmethod
    def from_samples(
        cls, x: ArrayLike, y: ArrayLike, values: ArrayLike, component: str, r_ref: float, n_max: int = 15
    ) -> Harmonics:
        """A least-squares fit to "A", "Bx", "By", "Br" or "Bphi" at points of the aperture.

        Bx cannot tell B_1, nor By tell A_1: that one is NaN. Points that leave another open are refused.
        """
        points, samples = (part.ravel() for part in np.broadcast_arrays(np.asarray(x) + 1j * np.asarray(y), values))
        radius = float(np.abs(points).max(initial=0)) or r_ref
        design = harmonic_design(points, component, radius, n_max)
        unseen = {"Bx": 0, "By": n_max}.get(component, -1)
        known = np.arange(2 * n_max) != unseen
        design = design[:, known]
        if component == "A":  # it has a free constant
            design = np.column_stack([design, np.full(len(points), radius)])
        solved, _, rank, _ = np.linalg.lstsq(design, samples, rcond=1e-10)
        if rank < design.shape[1]:
            raise InputError(
                f"{len(points)} samples of {component} do not fix {n_max} harmonics.\n"
                f"Give at least {2 * n_max + 1} points around a circle, or lower n_max."
            )
        parts = np.full(2 * n_max, np.nan)
        parts[known] = solved[: known.sum()]
        return cls(np.column_stack([parts[:n_max], parts[n_max:]]).view(complex).ravel(), radius).at_radius(r_ref)

    def at_radius(self, r_ref: float) -> Harmonics:
        """The same field, for another reference radius."""
        factors = (r_ref / self.r_ref) ** np.arange(len(self.coefficients))
        return Harmonics((self.coefficients.view(float) * np.repeat(factors, 2)).view(complex), r_ref)

    def main_field(self, main: int | None = None) -> float:
        """The larger of B_n and A_n, with its sign, at the European order `main`: by default the largest."""
        known = np.nan_to_num(self.coefficients)
        chosen = known[main - 1 if main else np.abs(known).argmax()]
        return float(chosen.imag if abs(chosen.imag) > abs(chosen.real) * (1 + 1e-9) else chosen.real)

    def european(self, main: int | None = None) -> dict[int, complex]:
        """b_n + i a_n in units by n, with the dipole at n = 1."""
        return dict(enumerate((UNITS * self.coefficients / self.main_field(main)).tolist(), 1))

    def us(self, main: int | None = None) -> dict[int, complex]:
        """The same with the dipole at n = 0. Here `main` counts from 0 too."""
        return {n - 1: value for n, value in self.european(None if main is None else main + 1).items()}

    def beam_dynamics(self, rigidity: float) -> dict[int, complex]:
        """k_n + i h_n by n from 0: the nth derivative of By + iBx along x, over the rigidity Bρ in T m."""
        n = np.arange(len(self.coefficients))
        return dict(enumerate((self.coefficients * factorial(n) / (rigidity * self.r_ref**n)).tolist()))

    def field(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Bx and By."""
        values = np.polyval(self.coefficients[::-1], (np.asarray(x) + 1j * np.asarray(y)) / self.r_ref)
        return values.imag, values.real


def harmonic_design(points: Array, component: str, radius: float, n_max: int) -> Array:
    """What B_1 ... B_n_max and then A_1 ... A_n_max, each of 1 T at `radius`, give at the points."""
    if component not in COMPONENTS:
        raise InputError(f'component = "{component}" is not known.\nChoose from: {", ".join(COMPONENTS)}.')
    terms: Array = np.vander(points / radius, n_max, increasing=True)
    outward = np.exp(1j * np.angle(points))[:, None]
    factor: dict[str, Array | complex] = {
        "A": -points[:, None] / np.arange(1, n_max + 1),
        "Bx": -1j,
        "By": 1,
        "Br": -1j * outward,
        "Bphi": outward,
    }
    terms = terms * factor[component]
    return np.concatenate([terms.real, -terms.imag], axis=1)
