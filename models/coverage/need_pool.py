"""Stores the needs found so far, as two sparse matrices.

Many pairs share a need, which is stored once. Pairs with the same needs form one group.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from ...evaluation.kernels import Floats
from .needs import Found, Needs

_MOST_ENTRIES = 20_000_000  # in the two matrices. Further needs are left out, to save memory.


class NeedPool:
    """Holds the lines of each need, and the needs of each group."""

    def __init__(self, needs: Needs) -> None:
        self._numbers: dict[bytes, int] = {}
        self.lines = csc_array((0, len(needs.cost)))  # [need, line]
        # A pair that a rule names has a weight of its own, so it stays alone.
        alone = np.cumsum(needs.is_named) * needs.is_named
        groups, self.group_of = np.unique(alone, return_inverse=True)
        self.of_group = csr_array((len(groups), 0))  # [group, need]

    def add(self, found: Found) -> None:
        """Give each of some pairs one more need, and split the groups accordingly."""
        room = _MOST_ENTRIES - self.lines.nnz - self.of_group.nnz
        sizes = np.bitwise_count(found.lines).sum(axis=1, dtype=np.int64)
        fits = np.cumsum(sizes + 1) <= room
        if not fits.any():
            return
        pairs, bits, known = found.pairs[fits], found.lines[fits], len(self._numbers)
        numbers = [self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in bits]
        distinct, first = np.unique(numbers, return_index=True)
        fresh = np.unpackbits(
            bits[first[distinct >= known]], axis=1, count=self.lines.shape[1], bitorder="little"
        )
        self.lines = vstack([self.lines, csc_array(fresh).astype(float)], format="csc")

        none = len(self._numbers)  # stands for the need of a pair that gets none
        need_of = np.full(len(self.group_of), none)
        need_of[pairs] = numbers
        keys, self.group_of = np.unique(self.group_of * (none + 1) + need_of, return_inverse=True)
        former_group, need = np.divmod(keys, none + 1)
        inherited = self.of_group[former_group]
        inherited.resize((len(keys), none))
        gains = np.flatnonzero(need != none)
        added = csr_array((np.ones(len(gains)), (gains, need[gains])), shape=inherited.shape)
        self.of_group = inherited.maximum(added)

    def by_group(self, by_pair: Floats) -> Floats:
        """Sum a figure over the pairs of each group."""
        return np.bincount(self.group_of, by_pair, self.of_group.shape[0]).astype(float)

    def coverage(self, built: Floats) -> Floats:
        """Say how far shares of lines cover each group: as far as its least met need, up to 1."""
        met, first = self.lines @ built, self.of_group.indptr
        covered, has_needs = np.ones(len(first) - 1), np.diff(first) > 0
        covered[has_needs] = np.minimum.reduceat(met[self.of_group.indices], first[:-1][has_needs])
        return np.minimum(covered, 1)
