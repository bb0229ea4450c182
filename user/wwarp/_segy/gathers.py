"""Fold the traces of a file into gathers or lines of one size, padding the short ones."""

from collections.abc import Iterator
from dataclasses import dataclass

from .._core import InputError
from .reader import Tape

# Padding beyond this many times the traces means that the file is not sorted by the key.
_MOST_PADDING = 20


@dataclass(frozen=True)
class Fold:
    """The number of traces in each gather of a file; `size` is the largest."""

    lengths: list[int]
    size: int

    @classmethod
    def of(cls, tape: Tape, key: str | None, size: int | None) -> "Fold":
        """By a header word, or by a count, or else as a single gather."""
        if key is None:
            size = size or tape.count
            if tape.count % size:
                raise InputError(f"n2={size} does not divide the {tape.count} traces; try key=cdp")
            return cls([size] * (tape.count // size), size)
        lengths = tape.runs(key)
        size = size or max(lengths)
        if size < max(lengths):
            raise InputError(f"n2={size} is under the {max(lengths)} traces of a gather; drop n2=")
        if size * len(lengths) > _MOST_PADDING * tape.count:
            raise InputError(f"{tape.path} would be nearly all padding by key={key}; sort it first")
        return cls(lengths, size)

    def pieces(self, most: int) -> Iterator[tuple[int, int, int]]:
        """(start, stop, padding): ranges of up to `most` traces, and dead traces to follow each."""
        start = end = 0
        for index, length in enumerate(self.lengths, 1):
            end += length
            padding = self.size - length
            while end - start > most:
                yield start, start + most, 0
                start += most
            if padding or index == len(self.lengths):
                yield start, end, padding
                start = end
