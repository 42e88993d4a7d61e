"""From digits in base 2¹⁶ to digits in base p, for a prime between 2¹⁹ and 2²²."""

import math

import numpy as np
from numpy.typing import NDArray

from exactrls.kernels import blas, digits


def power_sums(planes: digits.Digits, prime: int) -> NDArray[np.int64]:
    """The matrix as Σ result[t]·p^t, from a table of the digits of each power of 2¹⁶.

    An entry sums one term below 2¹⁵·2p for each plane. The caller keeps that below 2⁵³.
    """
    count = len(planes)
    table = np.zeros((count, int(count * digits.BITS / math.log2(prime)) + 2))
    power = np.zeros(table.shape[1], np.int64)
    power[0] = 1
    table[0] = power
    for row in table[1:]:  # Digits below 2p carry less than p, so one pass keeps them below 2p.
        carries, power = np.divmod(power << digits.BITS, prime)
        power[1:] += carries[:-1]
        row[:] = power
    flat = planes.reshape(count, -1).astype(np.float64)
    return blas.product(table.T, flat).reshape(-1, *planes.shape[1:])


def signed_digits(planes: digits.Digits, prime: int) -> NDArray[np.int64]:
    """The same sum, with digits below p/2 in size and no needless plane at the top.

    The weight of the last of the `power_sums` exceeds every entry, so nothing is carried past it.
    """
    sums = power_sums(planes, prime)
    for t in range(len(sums) - 1):
        carried = (sums[t] + prime // 2) // prime
        sums[t + 1] += carried
        sums[t] -= carried * prime
    used = len(sums)
    while used > 1 and not sums[used - 1].any():
        used -= 1
    return sums[:used]
