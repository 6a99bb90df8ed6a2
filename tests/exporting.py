"""Write a symmetric matrix as finite-element programs do; for the tests and the benchmarks."""

import numpy as np
from scipy import sparse


def triplets(path, matrix, header="", separator=" "):
    half = sparse.triu(matrix, format="csc").tocoo()
    table = np.transpose([half.row + 1, half.col + 1, half.data])
    np.savetxt(path, table, ["%d", "%d", "%20.13e"], separator, header=header, comments="")


def matrix_market(path, matrix):
    n, entries = matrix.shape[0], sparse.triu(matrix).nnz
    triplets(path, matrix, f"%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {entries}")


def abaqus(path, matrix, labels):
    half = sparse.tril(matrix, format="coo")
    table = np.column_stack([labels[half.row], labels[half.col], half.data])
    np.savetxt(path, table, "%d,%d, %d,%d, %22.15e")


def boeing(path, matrix, is_ansys=False):
    half, n = sparse.tril(matrix, format="csc"), matrix.shape[0]
    (count, size), (per_line, width) = ((1, 14), (1, 25)) if is_ansys else ((10, 8), (4, 20))
    values = [f"{value:{width}.{width - 7}E}" for value in half.data]  # negative ones touch
    parts = [
        ([f"{i:{size}}" for i in half.indptr + 1], count),
        ([f"{i:{size}}" for i in half.indices + 1], count),
        ([value.replace("E", "D") for value in values] if is_ansys else values, per_line),
        ([f"{0:25.15E}"] * n * is_ansys, 1),
    ]
    blocks = [["".join(cells[i : i + k]) for i in range(0, len(cells), k)] for cells, k in parts]
    counts = [sum(map(len, blocks)), *map(len, blocks)]
    header = [
        "A test matrix",
        "".join(f"{number:14}" for number in counts),
        f"RSA{n:25}{n:14}{half.nnz:14}{0:14}",
        f"({count}I{size})".ljust(16) * 2 + f"(1P{per_line}D{width}.{width - 7})",
        *[f"F{1:27}{n:14}"] * is_ansys,
    ]
    path.write_text("\n".join(header + [line for block in blocks for line in block]) + "\n")


def dmig(name, matrix, labels):
    half = sparse.triu(matrix, format="csc")
    lines = [f"DMIG    {name:8}{0:8}{6:8}{2:8}{0:8}"]
    for j in np.flatnonzero(np.diff(half.indptr)):
        lines.append(f"DMIG*   {name:16}{labels[j][0]:16}{labels[j][1]:16}")
        for k in range(half.indptr[j], half.indptr[j + 1]):
            node, direction = labels[half.indices[k]]
            lines.append(f"*       {node:16}{direction:16}{half.data[k]:16.9E}".replace("E", "D"))
    return "\n".join(lines) + "\n"
