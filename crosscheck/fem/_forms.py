"""The weak forms. Find A such that ∫ ν B(A) · B(v) = ∫ J v for every v.

The batched assembly evaluates these, and states no physics of its own.
"""

from typing import Any

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad


def meridian_curl(u: Any, r: Any) -> tuple[Any, Any]:
    """B_r and B_z of A_φ = u."""
    return -grad(u)[1], grad(u)[0] + u / r


@BilinearForm
def planar(u: Any, v: Any, w: Any) -> Any:
    return w.nu * dot(grad(u), grad(v))


@BilinearForm
def axisymmetric(u: Any, v: Any, w: Any) -> Any:
    r = w.x[0]
    (radial_u, axial_u), (radial_v, axial_v) = meridian_curl(u, r), meridian_curl(v, r)
    return w.nu * (radial_u * radial_v + axial_u * axial_v) * r


def turned_field(u: Any, w: Any) -> Any:
    """B turned by a right angle, which if planar is ∇A."""
    return grad(u) + np.stack([u / w.x[0], 0 * u]) if w.of_rings else grad(u)


@BilinearForm
def saturating(u: Any, v: Any, w: Any) -> Any:
    """Newton's tangent: dH/dB along the present field, whose direction is `along`, and H/B across."""
    of_u, of_v = turned_field(u, w), turned_field(v, w)
    return (w.nu * dot(of_u, of_v) + (w.slope - w.nu) * dot(w.along, of_u) * dot(w.along, of_v)) * w.weight


@LinearForm
def saturating_load(v: Any, w: Any) -> Any:
    """The tangent applied to the present A, less the true response to it."""
    return (w.slope - w.nu) * dot(w.field, turned_field(v, w)) * w.weight


@LinearForm
def planar_load(v: Any, w: Any) -> Any:
    return w.density * v


@LinearForm
def axisymmetric_load(v: Any, w: Any) -> Any:
    return w.density * v * w.x[0]
