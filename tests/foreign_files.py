"""Files as another solver would write them, from a field in closed form: two leads in an ideal bore."""

import numpy as np
from support import case, layers, line

LEAD, BORE = 0.04 + 0.01j, 0.07
CASE = case(
    layer=layers((BORE, np.inf, np.inf)),
    line=[line(0.04, 0.01), line(-0.04, -0.01, -1000)],
    multipoles={"r_ref": 0.017, "n_max": 6},
)
POINTS = np.append(0.017 * np.exp(2j * np.pi * (np.arange(40) + 0.3) / 40), [0.005j, 0.03 - 0.02j, -0.01 + 0.05j])
ORDERS = np.arange(1, 7)


def _wires(iron):
    """The place and the μ0 I / 2π of each lead, and of its image in the bore."""
    places = [LEAD, BORE**2 / LEAD.conjugate()] if iron else [LEAD]
    return [(sign * z, sign * 2e-4) for z in places for sign in (1, -1)]


def field(z=POINTS, iron=True):
    """Bx + i By."""
    return 1j * np.conj(sum(strength / (z - at) for at, strength in _wires(iron)))


def potential(z=POINTS):
    return -sum(strength * np.log(np.abs(z - at)) for at, strength in _wires(True))


def multipoles(count=6, r_ref=0.017):
    return -sum(strength / r_ref * (r_ref / at) ** np.arange(1, count + 1) for at, strength in _wires(True))


def wire_field(z, current=1000.0):
    """Bx + i By of the wire of line-in-air, at x = 50 mm."""
    return 2e-7j * current / np.conj(z - 0.05)


def wire_solver(points, current=1000.0):
    """The same as a user's function gives it: a row of Bx and By for each row of x and y."""
    b = wire_field(points @ [1, 1j], current)
    return np.column_stack([b.real, b.imag])


def pair_field(z):
    """Bx + i By of data/readers/pair.toml: that wire, and its return at x = -50 mm."""
    return wire_field(z) - wire_field(z + 0.1)


def rows(*columns, separator=",", digits=12):
    """A complex column is written as two."""
    real = [part for c in np.broadcast_arrays(*columns) for part in ((c.real, c.imag) if np.iscomplexobj(c) else (c,))]
    return "".join(separator.join(f"{value:.{digits}g}" for value in row) + "\n" for row in zip(*real, strict=True))


def table(z=POINTS, b=None):
    return "x [m],y [m],Bx [T],By [T]\n" + rows(z, field(z) if b is None else b)


def saved(folder, text, name="answer.txt"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name
