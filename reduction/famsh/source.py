"""A .spectra file as a table, for the file readers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from reduction.files.text import unicode_encoding
from reduction.readers.formats.famsh_spectra import HEADING, read_spectra
from reduction.readers.options import ReadOptions
from reduction.readers.source import Block, Column, Source


def is_spectra(head: bytes) -> bool:
    text = head.decode(unicode_encoding(head) or "cp1252", errors="replace")
    return HEADING.match(text.lstrip().partition("\n")[0]) is not None


def open_spectra(path: Path, selection: ReadOptions) -> Source:
    spectra = read_spectra(path)
    names = ["stress", "flight", *(("mission", "source") if spectra.coded else ())]
    columns = [Column(name, None if n > 1 else "psi", n) for n, name in enumerate(names, 1)]

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        start = 0
        for flight in spectra.flights:
            for stresses, codes in flight.expanded():
                cells = np.broadcast_arrays(
                    stresses, flight.number, flight.mission or 0, codes % 1000
                )
                rows = np.array([cells[index] for index in wanted], dtype=np.float64).T
                yield Block.counted(rows, start)
                start += len(stresses)

    return Source(
        "FAMSH spectrum",
        columns,
        blocks,
        spectra.points,
        flights=len(spectra.flights),
        notes=["A FAMSH spectrum is taken to be in psi. It does not state its flight hours."],
    )
