"""Many states at once: a row of words for each component or node, and a *lane* for each state.

State s is bit ``s % 64`` of column ``s // 64``. The lanes past the last state mean nothing.
"""

import numpy as np

from netrel.support.arrays import Flags, Floats, Longs, Words
from netrel.support.jit import helper, kernel

LANES = 64
ALL = np.uint64(2**64 - 1)
_NONE, _ONE = np.uint64(0), np.uint64(1)


def packed(flags: Flags) -> Words:
    """From a row of flags for each state."""
    lanes = np.zeros((flags.shape[1], -(-len(flags) // LANES) * LANES), bool)
    lanes[:, : len(flags)] = flags.T
    return np.packbits(lanes, axis=1, bitorder="little").view(np.uint64)


def unpacked(words: Words, states: int | None = None) -> Flags:
    """The flags of each row, along the last axis."""
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=states, bitorder="little").view(bool)


def toggle(words: Words, rows: Longs, lanes: Longs) -> None:
    np.bitwise_xor.at(words, (rows, lanes // LANES), _ONE << (lanes % LANES).astype(np.uint64))


def random_words(chances: Floats, states: int, rng: np.random.Generator) -> Words:
    """Each bit is set with the chance of its row."""
    return _random_words(chances, -(-states // LANES), rng.integers(2**64, size=1, dtype=np.uint64))


@kernel
def _random_words(chances: Floats, columns: int, seed: Words) -> Words:
    """The lanes compare random numbers with the chance, digit by digit, until each one differs."""
    words, state = np.zeros((len(chances), columns), np.uint64), seed[0]
    for row, chance in enumerate(chances):
        for column in range(columns):
            tied, below, rest = ALL, _NONE, chance
            while tied and rest:
                state += np.uint64(0x9E3779B97F4A7C15)
                settled = tied & mixed(state)
                tied, rest = tied ^ settled, 2 * rest
                if rest >= 1:
                    below, rest = below | settled, rest - 1
            words[row, column] = below
    return words


@kernel
def repeated(words: Words, lanes: Longs, counts: Longs) -> Words:
    """Some of the `lanes`, each so many times in a row."""
    ends = np.cumsum(counts)
    result = np.zeros((len(words), (counts.sum() + LANES - 1) // LANES), np.uint64)
    for row in range(len(words)):
        for index, lane in enumerate(lanes):
            if words[row, lane >> 6] >> np.uint64(lane & 63) & _ONE:
                start = ends[index] - counts[index]
                while start < ends[index]:
                    run = min(ends[index] - start, LANES - (start & 63))
                    result[row, start >> 6] |= (
                        ALL >> np.uint64(LANES - run) << np.uint64(start & 63)
                    )
                    start += run
    return result


@kernel
def sums(words: Words, of_rows: Floats, of_lanes: Floats) -> tuple[Floats, Floats]:
    """Over the set bits: for each row the sum `of_lanes`, and for each lane the sum `of_rows`."""
    by_row, by_lane = np.zeros(len(of_rows)), np.zeros(len(of_lanes))
    for row in range(len(words)):
        for column in range(words.shape[1]):
            word, lane = words[row, column], LANES * column
            while word and lane < len(of_lanes):
                step = 1 if word & np.uint64(255) else 8
                if word & _ONE:
                    by_row[row] += of_lanes[lane]
                    by_lane[lane] += of_rows[row]
                word, lane = word >> np.uint64(step), lane + step
    return by_row, by_lane


def lane_sums(words: Words, of_rows: Floats) -> Floats:
    return sums(words, of_rows, np.zeros(LANES * words.shape[1]))[1]


@helper
def mixed(state: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))
