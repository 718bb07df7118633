"""Sorting tens of millions of n-gram keys."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]


def sorting_order(keys: Indices) -> Indices:
    """As a stable `argsort` of keys that are not negative, but several times quicker.

    Sorting values is far quicker than sorting positions by them. So each round sorts as many of
    the keys' bits as fit into one number with the positions, the lowest bits first.
    """
    position_bits, order = len(keys).bit_length(), None
    for shift in range(0, max(int(keys.max(initial=0)).bit_length(), 1), 64 - position_bits):
        packed = (keys if order is None else keys.take(order)).view(np.uint64) >> np.uint64(shift)
        packed <<= np.uint64(position_bits)
        packed |= np.arange(len(keys), dtype=np.uint64)
        packed.sort()
        packed &= np.uint64((1 << position_bits) - 1)
        order = packed.view(np.int64) if order is None else order.take(packed.view(np.int64))
    assert order is not None
    return order
