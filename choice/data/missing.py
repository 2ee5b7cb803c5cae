"""Numbers such as -99 that stand for no answer."""

import numpy as np

_NEGATIVE = (-66, -77, -88, -97, -98, -99, -777, -888, -997, -998, -999, -9998, -9999, -99999, -999999)
_SMALL_NEGATIVE = (-7, -8, -9)
_POSITIVE = (77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99998, 99999, 999999, 9999999)
_FAR = 3


def missing_codes(values: np.ndarray, is_trait: bool) -> list[float]:
    """The usual codes for no answer that lie far outside a column's other values.

    Args:
        values: A column's numbers. NaN is passed over.
        is_trait: Whether the column describes respondents. A price may well be 99 or -9, so among
            attributes only the likes of -99 count.

    Example:
        >>> missing_codes(np.array([34, 71, -99, 99]), is_trait=True)
        [-99.0]
    """
    distinct = np.unique(values[~np.isnan(values)]).astype(float)
    is_code = np.isin(distinct, (*_NEGATIVE, *_SMALL_NEGATIVE, -1, *_POSITIVE) if is_trait else _NEGATIVE)
    others = distinct[~is_code]
    if not len(others):
        return []
    lowest, highest = others[0], others[-1]

    def is_far(code: float) -> bool:
        if code == -1:  # -1, 0, 1 is a coding, and a scale may run through zero
            return lowest > 1
        return code > _FAR * max(highest, 1) if code > 0 else code < _FAR * lowest and lowest > -3

    return [float(code) for code in distinct[is_code] if is_far(code)]
