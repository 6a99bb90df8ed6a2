"""Reading a million entries or more in each text format, against `np.loadtxt`."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import exporting
from measuring import Row, in_turns
from models import steel_block
from optidamp.files.matrices.assembly import read_matrices


def text_formats() -> Iterator[Row]:
    """Our side goes from the file to a whole sparse matrix; the baseline only parses."""
    _, K, labels, _ = steel_block(52, 15, 11)
    table = steel_block(14, 5, 3)[1].toarray()
    table += 1e-3 * table.max()  # a million numbers, and none of them a short zero
    with TemporaryDirectory() as name:
        folder = Path(name)
        exporting.matrix_market(folder / "market.mtx", K)
        exporting.abaqus(folder / "abaqus.mtx", K, labels)
        exporting.triplets(folder / "job.sti", K)
        exporting.boeing(folder / "ansys.matrix", K, is_ansys=True)
        np.savetxt(folder / "dense.csv", table, "%.13e", ",")
        (folder / "k.pch").write_text(exporting.dmig("KAAX", K, labels))
        # loadtxt cannot read Fortran's D or Nastran's cards, so it gets the nearest thing it can.
        (folder / "ansys.e").write_text((folder / "ansys.matrix").read_text().replace("D", "E"))
        for title, file, matrix, twin, options in (
            ("Matrix Market", "market.mtx", K, None, {"skiprows": 2}),
            ("Abaqus, 5 columns", "abaqus.mtx", K, None, {"delimiter": ","}),
            ("CalculiX or Abaqus, 3 columns", "job.sti", K, None, {}),
            ("a dense CSV table", "dense.csv", table, None, {"delimiter": ","}),
            ("Harwell-Boeing from Ansys", "ansys.matrix", K, "ansys.e", {"skiprows": 5}),
            ("Nastran DMIG", "k.pch", K, "job.sti", {}),
        ):
            read = partial(read_matrices, {"K": file}, folder, [])
            load = partial(np.loadtxt, folder / (twin or file), **options)
            peer, ours = (seconds for seconds, _ in in_turns([load, read], 3))
            tracemalloc.start()
            found = read()[0]["K"]
            memory = tracemalloc.get_traced_memory()[1] / (folder / file).stat().st_size
            tracemalloc.stop()
            same = {None: "", "ansys.e": ", with E for D", "job.sti": " of the same entries"}[twin]
            yield Row(
                f"Reading {title}; `np.loadtxt`{same}",
                f"{ours / peer:.1f} times as long ({ours:.2f} s), in {memory:.1f} times its size",
                "2, 5",
                bool(ours <= 2 * peer and memory <= 5),
                f"{abs(found - matrix).max() / matrix.max():.0e}",
            )
