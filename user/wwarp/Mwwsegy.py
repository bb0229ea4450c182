#!/usr/bin/env python3
"""Convert SEG-Y or SU to RSF, and back.

Reads tape= and writes RSF to standard output. With like=, or write=y, it reads RSF from standard
input and writes tape= instead. The format, byte order and sample type of a file are found from its
contents. like= lends its text, binary and trace headers, of which only the time axis changes.

key= or n2= folds the traces into gathers, or into the lines of a cube. With key=, short gathers
are padded with dead traces; give the same key= when writing, and they are dropped again.

Example:
    sfwwsegy tape=ps.sgy > ps.rsf
    sfwwsegy tape=cmps.su key=cdp offset=offset.rsf > cmps.rsf
    sfwwsegy < matched.rsf tape=matched.sgy like=pp.sgy
"""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from wwarp._cli import REQUIRED, Bool, Choice, CommonOptions, Float, Int, Job, Program, Reads, Text
from wwarp._cli.blocks import BLOCK_SAMPLES
from wwarp._core import Array, InputError, Sampling
from wwarp._io import Axis, Reader
from wwarp._io.writer import STDOUT, writing
from wwarp._segy.gathers import Fold
from wwarp._segy.reader import Tape
from wwarp._segy.writer import Block, choose_style, write_blocks


class Options(CommonOptions):
    tape = Text(REQUIRED, "the SEG-Y or SU file")
    like = Reads(None, "write tape=, with the headers of this SEG-Y or SU file")
    write = Bool(False, "write tape=, with new headers unless like= is given")
    offset = Text(None, "RSF file of the offsets: an output when reading, an input when writing")
    key = Text(None, "header word that numbers gathers or lines: cdp, fldr, iline, or its byte")
    n2 = Int(None, "traces in a gather or line", 1)
    format: Choice[Any] = Choice(None, "when writing, by default from the suffix", ("segy", "su"))
    endian: Choice[Any] = Choice(
        None, "when writing: as like=, else big; SU little", ("big", "little")
    )
    floats: Choice[Any] = Choice(None, "when writing: as like=, else ieee", ("ibm", "ieee"))
    d1 = Float(None, "when reading: sample interval in seconds, in place of the headers'")
    o1 = Float(None, "time of the first sample, in place of the headers'")
    o2 = Float(0.0, "origin of axis 2")
    d2 = Float(1.0, "interval of axis 2")
    label2 = Text("Trace", "label of axis 2")
    unit2 = Text("", "unit of axis 2")


def read(par: Options, job: Job, tape: Tape) -> None:
    job.workspace.protect(par.tape, f"tape={par.tape}")
    job.workspace.refuse_input(STDOUT, "standard output")
    fold = Fold.of(tape, par.key, par.n2)
    axes = [Axis(Sampling(fold.size, par.d2, par.o2), par.label2, par.unit2)]
    axes += [Axis(Sampling(len(fold.lengths)), par.key or "Gather")] * (len(fold.lengths) > 1)
    output = job.stdout([Axis(tape.time(par.d1, par.o1), "Time", "s"), *axes])
    offsets = job.create(par.offset, axes, {"label": "Offset"})
    job.note(f"{tape.count} traces of {tape.layout.endian}-endian {tape.layout.kind}")
    for start, stop, padding in fold.pieces(tape.block):
        job.progress.advance(start, tape.count)
        output.write(tape.read(start, stop))
        for _ in range(padding):
            output.write(np.zeros(output.n1))
        if offsets:
            offsets.write(np.pad(tape.words("offset", start, stop), (0, padding), "edge"))


def offsets_of(file: Reader, first: int, count: int) -> Array:
    """A file with the offsets of one gather serves them all."""
    rows, places = np.divmod(np.arange(first, first + count), file.n1)
    rows %= file.ntraces
    low, high = int(rows.min()), int(rows.max())
    return np.asarray(file.read(low, high + 1)[rows - low, places])


def blocks(job: Job, data: Reader, fold: Fold, offsets: Reader | None) -> Iterator[Block]:
    """The traces without their padding, and their offsets."""
    skipped = 0
    for start, stop, padding in fold.pieces(max(1, BLOCK_SAMPLES // data.n1)):
        first, count = start + skipped, stop - start
        job.progress.advance(first, data.ntraces)
        traces = data.read(first, first + count + padding)[:count]
        yield traces, offsets_of(offsets, first, count) if offsets else None
        skipped += padding


def header_time(data: Reader) -> Sampling:
    """Headers hold thousandths of a millisecond and, by custom, of a metre or a foot."""
    time, factor = data.time, 1e-3 if data.axes[0].unit.lower() in ("ms", "m", "ft") else 1
    return Sampling(time.n, time.d * factor, time.o * factor)


def write(par: Options, job: Job, like: Tape | None) -> None:
    data = job.stdin
    fold = (
        Fold.of(like, par.key, par.n2) if like and par.key else Fold([data.ntraces], data.ntraces)
    )
    if fold.size * len(fold.lengths) != data.ntraces:
        raise InputError(
            f"{par.like} folds by key={par.key} into {len(fold.lengths)} gathers of {fold.size}, "
            f"but {data.name} has {data.ntraces} traces; give the key= that it was read with"
        )
    offsets = job.open(par.offset).spool() if par.offset else None
    if offsets and offsets.n1 * offsets.ntraces not in (data.ntraces, data.header.integer("n2", 1)):
        raise InputError(f"{par.offset} does not fit {data.name}; give one offset a trace, or n2")
    job.workspace.refuse_input(par.tape, f"tape={par.tape}")
    style = choose_style(Path(par.tape), like, par.format, par.endian, par.floats)
    if not par.dryrun:
        with writing(par.tape), open(job.file(par.tape), "wb") as file:
            traces = blocks(job, data, fold, offsets)
            write_blocks(file, traces, sum(fold.lengths), header_time(data), style, like)


def run(par: Options, job: Job) -> None:
    with ExitStack() as files:
        if par.like or par.write:
            write(par, job, files.enter_context(Tape(Path(par.like))) if par.like else None)
        else:
            read(par, job, files.enter_context(Tape(Path(par.tape), par.format, par.endian)))


main = Program("sfwwsegy", __doc__, Options, run, "", "out.rsf")

if __name__ == "__main__":
    main()
