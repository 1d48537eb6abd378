"""How a weight sector is laid out in memory.

A state is a pair of colour words: a on the V-sites (the paper's even ones), b on the V*-sites.
The weight fixes b's colour content once a's is known, so the vector is a block-diagonal matrix
X[a, b], stored row by row. A word's code is its digits in base n, first site first.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from qtm.lattice._sizes import Weight

Index = NDArray[np.int64]


class Words:
    """All words of one length, grouped into classes of equal colour content."""

    def __init__(self, n: int, length: int):
        self.n, self.length = n, length
        contents, self.class_of = np.zeros((1, n), np.int64), np.zeros(1, np.int64)
        for _ in range(length):
            longer = (contents[:, None] + np.eye(n, dtype=np.int64)).reshape(-1, n)
            contents, successor = np.unique(longer, axis=0, return_inverse=True)
            self.class_of = successor.reshape(-1, n)[self.class_of].reshape(-1)
        self.contents: Index = contents
        self.members: Index = np.argsort(self.class_of, kind="stable")
        self.sizes: Index = np.bincount(self.class_of)
        self.starts: Index = np.append(0, np.cumsum(self.sizes))
        self.rank: Index = np.empty_like(self.members)
        self.rank[self.members] = np.arange(n**length) - np.repeat(self.starts[:-1], self.sizes)

    def partners(self, other: "Words", weight: Weight) -> Index:
        """For each class, the class of `other` that gives the pair this weight, or -1."""
        wanted = (self.contents - weight).tolist()
        return np.array([other._classes.get(tuple(content), -1) for content in wanted])

    @cached_property
    def _classes(self) -> dict[tuple[int, ...], int]:
        return {tuple(content): k for k, content in enumerate(self.contents.tolist())}

    @cached_property
    def insertions(self) -> NDArray[np.uint32]:
        """[site, colour, t]: the rank of the t-th shorter word with the colour put in at the
        site.
        """
        shorter = words(self.n, self.length - 1).members
        table = np.empty((self.length, self.n, shorter.size), np.uint32)
        for site in range(self.length):
            place = self.n ** (self.length - 1 - site)
            spread = shorter // place * place * self.n + shorter % place
            for colour in range(self.n):
                table[site, colour] = self.rank[spread + colour * place]
        return table


@lru_cache(maxsize=12)
def words(n: int, length: int) -> Words:
    return Words(n, length)


@dataclass(frozen=True, eq=False)
class Sector:
    a: Words
    b: Words
    size: int
    rows: Index
    """[code of a] → (where its row starts, its length)."""
    spans: Index
    """[code of a less one site] → (first t, count) of the matching shorter b-words."""
    partner: Index

    def states(self) -> NDArray[np.int8]:
        """The colours of the paper's sites 1 … N, a row a basis state."""
        a_codes = np.repeat(self.a.members, self.rows[self.a.members, 1])
        first = self.b.starts[self.partner[self.a.class_of[a_codes]]]
        b_codes = self.b.members[first + np.arange(self.size) - self.rows[a_codes, 0]]
        result = np.empty((self.size, 2 * self.b.length), np.int8)
        for site in range(self.b.length):
            place = self.b.n ** (self.b.length - 1 - site)
            result[:, 2 * site] = b_codes // place % self.b.n
            result[:, 2 * site + 1] = a_codes // place % self.b.n
        return result

    @cached_property
    def _ends(self) -> Index:
        return np.asarray(self.rows[self.a.members].sum(axis=1))

    def codes(self, position: int) -> tuple[int, int]:
        """The words a and b of one basis state."""
        a_code = self.a.members[np.searchsorted(self._ends, position, side="right")]
        first = self.b.starts[self.partner[self.a.class_of[a_code]]]
        return int(a_code), int(self.b.members[first + position - self.rows[a_code, 0]])


@lru_cache(maxsize=4)
def sector(m: int, weight: Weight) -> Sector:
    """m V*-sites, and as many V-sites as the weight's total asks for."""
    n, length = len(weight), m + sum(weight)
    a, b = words(n, length), words(n, m)
    partner = a.partners(b, weight)
    lengths = np.where(partner >= 0, b.sizes[partner], 0)[a.class_of]
    starts = np.empty_like(lengths)
    starts[a.members] = np.cumsum(lengths[a.members]) - lengths[a.members]
    short_a, short_b = words(n, length - 1), words(n, m - 1)
    match = short_a.partners(short_b, weight)[short_a.class_of]
    spans = np.column_stack([short_b.starts[match], np.where(match >= 0, short_b.sizes[match], 0)])
    return Sector(a, b, int(lengths.sum()), np.column_stack([starts, lengths]), spans, partner)
