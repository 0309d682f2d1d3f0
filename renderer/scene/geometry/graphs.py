"""Grouping by equal keys, connected components and two-colouring."""

import numpy as np

from renderer.scene.geometry.boxes import Mask
from renderer.scene.geometry.polygons import Indices


def runs(keys: Indices) -> tuple[Indices, Mask]:
    """The stable order that sorts these keys, none negative, and where in it each new key starts."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits < 64:
        # Sorting keys that carry their index is several times as fast as argsort.
        ranked = keys << bits
        ranked |= np.arange(len(keys))
        ranked.sort()
        order = ranked & ((1 << bits) - 1)
        ranked >>= bits
    else:
        order = np.argsort(keys, kind="stable")
        ranked = keys[order]
    is_new = np.ones(len(keys), bool)
    np.not_equal(ranked[1:], ranked[:-1], out=is_new[1:])
    return order, is_new


def numbered(keys: Indices) -> tuple[Indices, Indices]:
    """Label the distinct keys from 0. Return each key's label, and the first index that has each label."""
    order, is_new = runs(keys)
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return numbers, order[is_new]


def components(count: int, first: Indices, second: Indices) -> Indices:
    """Label the connected components of `count` nodes, where edges link `first[i]` and `second[i]`."""
    if not len(first):
        return np.arange(count)
    # Importing scipy takes longer than loading most scenes.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array(
        (np.ones(len(first)), (first.astype(np.int32), second.astype(np.int32))), (count, count)
    )
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def two_colored(count: int, first: Indices, second: Indices, differ: Mask) -> tuple[Indices, Mask]:
    """Components, and a colour for each node, such that linked nodes differ just where `differ` says.

    A component that has no such colouring, like a Moebius strip, is all of one colour.
    """
    regions = components(count, first[~differ], second[~differ])
    if not differ.any():
        return regions, np.zeros(count, bool)
    # A node for each region in each colour: a component falls into two, which are its two colourings.
    size, a, b = int(regions.max()) + 1, regions[first[differ]], regions[second[differ]]
    plain, colored = components(2 * size, np.append(a, a + size), np.append(b + size, b)).reshape(2, -1)
    return numbered(np.minimum(plain, colored))[0][regions], (colored < plain)[regions]
