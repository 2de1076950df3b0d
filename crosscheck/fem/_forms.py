"""The weak forms. Find A such that ∫ ν B(A) · B(v) = ∫ J v for every v.

These are the only statement of the physics: the batched assembly evaluates them too.
"""

from typing import Any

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


@BilinearForm
def saturating(u: Any, v: Any, w: Any) -> Any:
    """Newton's tangent: dH/dB along the present field, whose ∇A is the unit vector `along`, and H/B across."""
    return w.nu * dot(grad(u), grad(v)) + (w.slope - w.nu) * dot(w.along, grad(u)) * dot(w.along, grad(v))


@LinearForm
def saturating_load(v: Any, w: Any) -> Any:
    """The tangent applied to the present A, less the true response to it."""
    return (w.slope - w.nu) * dot(w.gradient, grad(v))


@LinearForm
def planar_load(v: Any, w: Any) -> Any:
    return w.density * v


@LinearForm
def axisymmetric_load(v: Any, w: Any) -> Any:
    return w.density * v * w.x[0]
