"""The normal quantile, in loops that vectorise: making draws is otherwise a sixth of a fit.

Wichura (1988), Algorithm AS 241, Applied Statistics 37, 477-484. Each range has a ratio of two polynomials, whose
coefficients stand here from the highest power down. It is exact to about 1e-16.
"""

import numpy as np

from choice.compiling import compiled

_CENTRE = (
    (
        2509.0809287301227,
        33430.57558358813,
        67265.7709270087,
        45921.95393154987,
        13731.69376550946,
        1971.5909503065513,
        133.14166789178438,
        3.3871328727963665,
    ),
    (
        5226.495278852854,
        28729.085735721943,
        39307.89580009271,
        21213.794301586597,
        5394.196021424751,
        687.1870074920579,
        42.31333070160091,
        1.0,
    ),
)
_TAIL = (
    (
        0.0007745450142783414,
        0.022723844989269184,
        0.2417807251774506,
        1.2704582524523684,
        3.6478483247632045,
        5.769497221460691,
        4.630337846156546,
        1.4234371107496835,
    ),
    (
        1.0507500716444169e-09,
        0.0005475938084995345,
        0.015198666563616457,
        0.14810397642748008,
        0.6897673349851,
        1.6763848301838038,
        2.053191626637759,
        1.0,
    ),
)
_FAR_TAIL = (
    (
        2.0103343992922881e-07,
        2.7115555687434876e-05,
        0.0012426609473880784,
        0.026532189526576124,
        0.29656057182850487,
        1.7848265399172913,
        5.463784911164114,
        6.657904643501103,
    ),
    (
        2.0442631033899397e-15,
        1.421511758316446e-07,
        1.8463183175100548e-05,
        0.0007868691311456133,
        0.014875361290850615,
        0.1369298809227358,
        0.599832206555888,
        1.0,
    ),
)
_CENTRE_REACH = 0.425

_kernel = compiled(nogil=True, error_model="numpy", fastmath={"contract"})


@_kernel
def to_normal(values: np.ndarray) -> None:
    """Replace each probability, strictly between 0 and 1, by its standard normal quantile."""
    tails, places = np.empty(len(values)), np.empty(len(values), np.int64)
    count = 0
    for i in range(len(values)):
        tails[count], places[count] = min(values[i], 1 - values[i]), i
        count += abs(values[i] - 0.5) > _CENTRE_REACH
    for i in range(len(values)):
        q = values[i] - 0.5
        values[i] = q if abs(q) > _CENTRE_REACH else q * _ratio(_CENTRE, _CENTRE_REACH**2 - q * q)
    for j in range(count):
        r = np.sqrt(-np.log(tails[j]))
        size = _ratio(_TAIL, r - 1.6) if r <= 5 else _ratio(_FAR_TAIL, r - 5)
        values[places[j]] = np.copysign(size, values[places[j]])


@_kernel
def _ratio(polynomials: tuple[tuple[float, ...], tuple[float, ...]], x: float) -> float:
    above, below = 0.0, 0.0
    for power in range(8):
        above = above * x + polynomials[0][power]
        below = below * x + polynomials[1][power]
    return above / below
