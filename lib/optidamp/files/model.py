"""The TOML model file; docs/model-file.md describes it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..algebra.matrices import AsymmetryError
from ..design.problem import Problem
from ..inference.findings import warn_of
from ..paper.errors import InputError, OptidampError, blaming
from ..searches.coefficients import checked_bounds
from ..structures.dampers import Damper, DamperLike
from ..structures.labels import Rows, shares
from ..structures.system import System
from .assembly import averaged, find_labels, read_matrices
from .decoding import read_text
from .initial import read_initial
from .keys import MATRIX_KEYS, check_keys, checked_tables, switch
from .syntax import parse_toml

FORMAT = 1
DEFAULT_THRESHOLD = 1e-3

Result = TypeVar("Result")


class Parts(NamedTuple):
    """A model's system and dampers, and notes on how they were read."""

    system: System
    dampers: list[DamperLike]
    names: list[str]
    bounds: list[Any]
    notes: list[str]


def load(path: str | PathLike[str]) -> Problem:
    """Read a model file. Anything wrong raises an InputError with the file and the cause."""
    return _read(Path(path), _problem)


def load_parts(path: str | PathLike[str]) -> Parts:
    """Read a model file that need not have dampers yet."""
    return _read(Path(path), _parts)


def _read(file: Path, build: Callable[[dict[str, Any], Path], Result]) -> Result:
    try:
        model = parse_toml(read_text(file))
        if model.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"format {model['format']!r} is unknown to this release; upgrade optidamp"
            )
        check_keys("the model", model, required=("mass", "stiffness"))
        check_keys("[initial]", model.get("initial", {}))
        if "place" in model:
            check_keys("[place]", model["place"], required=("count",))
        return build(model, file.parent)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}") from None
    except OptidampError as error:
        raise type(error)(f"{file}: {error}") from None


def _problem(model: dict[str, Any], folder: Path) -> Problem:
    check_keys("the model", model, required=("dampers",))
    system, dampers, names, bounds, notes = _parts(model, folder)
    if "threshold" not in model and "level" not in model:
        model["threshold"] = DEFAULT_THRESHOLD
        notes.append(f"threshold: not given, so {DEFAULT_THRESHOLD:g} is used")
    return Problem(
        system,
        dampers,
        read_initial(model.get("initial", {}), folder, system.structure.rows, notes),
        bounds=bounds,
        count=model.get("place", {}).get("count"),
        names=names,
        notes=notes,
        **{key: model.get(key) for key in ("threshold", "level", "budget", "tolerance")},
    )


def _parts(model: dict[str, Any], folder: Path) -> Parts:
    tables = checked_tables("[[dampers]]", model["dampers"]) if "dampers" in model else []
    names = [_name(table, number) for number, table in enumerate(tables, start=1)]
    sources = {key: model[key] for key in MATRIX_KEYS if key in model}
    for number, table in enumerate(tables, start=1):
        if table.get("matrix", "mass") not in ("mass", "stiffness"):
            sources[f"damper {number}"] = table["matrix"]
    notes: list[str] = []
    system, matrices = _system(model, sources, folder, notes)

    dampers, bounds, rows = [], [], system.structure.rows
    for number, (name, table) in enumerate(zip(names, tables, strict=True), start=1):
        try:
            if ("between" in table) == ("matrix" in table):
                raise InputError("needs either between or matrix")
            if "between" in table:
                dampers.append(_dashpot(table, system))
                places = dampers[-1].places
                if rows.labels is not None or any(isinstance(p, tuple) for p in places):
                    joint = ", " if "weights" in table else " to "
                    kind = "" if rows.labels is None else "node.dof "
                    notes.append(f"{name}: at {kind}{joint.join(map(rows.described, places))}")
            elif "brace" in table or "weights" in table:
                raise InputError("brace and weights go with between, not with matrix")
            else:
                own = f"damper {number}"
                matrix = matrices[own if own in matrices else table["matrix"]]
                dampers.append(system.checked_damping("matrix", matrix))
            bounds.append(checked_bounds([table.get("bounds")], 1)[0])
        except AsymmetryError as error:
            raise InputError(f"{name}: {_with_remedy(error)}") from None
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return Parts(system, dampers, names, bounds, notes)


def _system(
    model: dict[str, Any], sources: dict[str, Any], folder: Path, notes: list[str]
) -> tuple[System, dict[str, Any]]:
    """Return the system, and the matrices that dampers may name."""
    symmetrize, guess = switch(model, "symmetrize", False), switch(model, "find_supports", True)
    matrices, labels = read_matrices(sources, folder, notes)
    size = matrices["mass"].shape[0]
    if labels is None:
        labels = find_labels(model.get("labels"), sources, folder, size, notes)
    elif "labels" in model:
        raise InputError("the matrix files label their own rows; remove labels")
    warn_of(notes)  # at once, as a doubt may explain why the model is refused
    if symmetrize:
        matrices = averaged(matrices, notes)
    rows = Rows.of(size, labels)
    with blaming("fixed"):
        fixed = np.flatnonzero(rows.mask(model.get("fixed", ()), first=1)).tolist()
    try:
        system = System(
            matrices.pop("mass"),
            matrices.pop("stiffness"),
            matrices.pop("damping", None),
            model.get("modal_damping", 0.0),
            fixed=fixed,
            labels=rows.labels,
            digits=model.get("digits"),
            find_supports=guess,
            rigid_modes=model.get("rigid_modes"),
        )
    except AsymmetryError as error:
        raise InputError(_with_remedy(error)) from None
    return system, matrices | {"mass": system.M, "stiffness": system.K}


def _with_remedy(error: AsymmetryError) -> str:
    return f"{error}; correct the export, or set symmetrize = true to use (A + A')/2"


def _name(table: dict[str, Any], number: int) -> str:
    name = table.get("name", f"damper {number}")
    if not isinstance(name, str):
        raise InputError(f"damper {number}: name must be text, in quotes")
    # Control characters could rewrite a terminal.
    return "".join(character if character.isprintable() else " " for character in name)


def _dashpot(table: dict[str, Any], system: System) -> Damper:
    between, weights, brace = table["between"], table.get("weights"), table.get("brace")
    if not isinstance(between, list) or (weights is None and len(between) not in (1, 2)):
        raise InputError(
            "between must list one degree of freedom (to ground) or two, as [1, 2]; "
            "or any number, with weights. For the mean of a patch, nest a list: [[1, 2, 3]]"
        )
    rows = [row for row, _ in shares(system.structure.rows.place(between, first=1))]
    if len(set(rows)) < len(rows):
        raise InputError("between names one degree of freedom twice; list it once for ground")
    i, j = [*between, None][:2] if weights is None else (between, None)
    return Damper(i, j, brace, weights).placed(system.structure, first=1)
