"""The TOML model file; docs/model-file.md describes it."""

import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..design.coefficients import checked_bounds
from ..design.problem import Problem
from ..paper import checks
from ..structures.starts import EqualEnergy, InitialConditions, States
from ..structures.system import Damper, System
from .assembly import read_matrices
from .coordinates import Entries
from .matrices import read_array
from .text import read_text

FORMAT = 1
DEFAULT_THRESHOLD = 1e-3
MATRIX_KEYS = ("mass", "stiffness", "damping")
SETTING_KEYS = ("format", "modal_damping", "threshold", "level", "budget", "symmetrize")
KEYS = {
    "the model": (*MATRIX_KEYS, *SETTING_KEYS, "dampers", "initial", "place"),
    "[[dampers]]": ("name", "between", "matrix", "bounds"),
    "[initial]": ("modes", "arc", "samples", "seed", "x0", "v0", "weights"),
    "[place]": ("count",),
}


def load(path: str | PathLike[str]) -> Problem:
    """Read a model file. Anything wrong raises a ValueError with the file and the cause."""
    file = Path(path)
    try:
        return _problem(tomllib.loads(read_text(file)), file.parent)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{file}: not valid TOML: {error}") from None
    except (OSError, ValueError) as error:
        raise ValueError(f"{file}: {getattr(error, 'strerror', None) or error}") from None


def _problem(model: dict[str, Any], folder: Path) -> Problem:
    if model.get("format", FORMAT) != FORMAT:
        raise ValueError(f"format {model['format']!r} is unknown to this release; upgrade optidamp")
    _check_keys("the model", model, required=("mass", "stiffness", "dampers"))
    tables = model["dampers"]
    if not isinstance(tables, list) or not tables:
        raise ValueError("give each damper a [[dampers]] table, with double brackets")
    for table in tables:
        _check_keys("[[dampers]]", table)
    _check_keys("[initial]", model.get("initial", {}))
    if "place" in model:
        _check_keys("[place]", model["place"], required=("count",))
    symmetrize = model.get("symmetrize", False)
    if not isinstance(symmetrize, bool):
        raise ValueError("symmetrize must be true or false, without quotes")

    names = [_name(table, number) for number, table in enumerate(tables, start=1)]
    sources = {key: model[key] for key in MATRIX_KEYS if key in model}
    for number, table in enumerate(tables, start=1):
        if table.get("matrix", "mass") not in ("mass", "stiffness"):
            sources[f"damper {number}"] = table["matrix"]
    notes: list[str] = []
    matrices, labels = read_matrices(sources, folder, symmetrize, notes)
    M, K, C = map(matrices.get, MATRIX_KEYS)
    system = System(M, K, C, model.get("modal_damping", 0.0))

    dampers, bounds = [], []
    for number, (name, table) in enumerate(zip(names, tables, strict=True), start=1):
        try:
            if ("between" in table) == ("matrix" in table):
                raise ValueError("needs either between or matrix")
            if "between" in table:
                dampers.append(_dashpot(table["between"], system, labels))
                if labels:
                    ends = " to ".join(labels[end] for end in dampers[-1].ends)
                    notes.append(f"{name}: at node.dof {ends}")
            else:
                own = f"damper {number}"
                matrix = matrices[own if own in matrices else table["matrix"]]
                dampers.append(system.checked_damping("matrix", matrix))
            bounds.append(checked_bounds([table.get("bounds")], 1)[0])
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    if "threshold" not in model and "level" not in model:
        model["threshold"] = DEFAULT_THRESHOLD
        notes.append(f"threshold: not given, so {DEFAULT_THRESHOLD:g} is used")
    return Problem(
        system,
        dampers,
        _initial(model.get("initial", {}), folder, system.size),
        threshold=model.get("threshold"),
        level=model.get("level"),
        bounds=bounds,
        budget=model.get("budget"),
        count=model.get("place", {}).get("count"),
        names=names,
        notes=notes,
    )


def _check_keys(where: str, table: object, required: tuple[str, ...] = ()) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table of keys, got {table!r}")
    for key in table:
        if key not in KEYS[where] and key in KEYS["the model"]:
            raise ValueError(f"{key} is inside {where}; move it above the first [table] heading")
        checks.one_of(f"key in {where}:", key, KEYS[where])
    for key in required:
        if key not in table:
            raise ValueError(f"{where} needs the key {key!r}")


def _name(table: dict[str, Any], number: int) -> str:
    name = table.get("name", f"damper {number}")
    if not isinstance(name, str):
        raise ValueError(f"damper {number}: name must be text, in quotes")
    # Control characters could rewrite a terminal.
    return "".join(character if character.isprintable() else " " for character in name)


def _dashpot(between: object, system: System, labels: list[str]) -> Damper:
    if not isinstance(between, list) or len(between) not in (1, 2):
        raise ValueError("between must list one degree of freedom (to ground) or two, as [1, 2]")
    ends = []
    for end in between:
        if labels and isinstance(end, str):
            if end not in labels:
                raise ValueError(f"no node.dof {end!r}; they run from {labels[0]} to {labels[-1]}")
            ends.append(labels.index(end))
        else:
            ends.append(checks.whole_number("between counts from 1: each end", end) - 1)
        system.check_attachment(f"degree of freedom {end}", ends[-1])
    if len(set(ends)) < len(ends):
        raise ValueError("between names one degree of freedom twice; list it once for ground")
    return Damper(*ends)


def _initial(table: dict[str, Any], folder: Path, size: int) -> InitialConditions:
    listed = {key: table[key] for key in ("x0", "v0", "weights") if key in table}
    if not listed:
        return EqualEnergy(**table)
    if len(listed) < len(table) or not {"x0", "v0"} & set(listed):
        raise ValueError("[initial] takes either x0, v0 and weights, or modes and arc")
    rows = {key: _states(key, listed[key], folder, size) for key in ("x0", "v0") if key in listed}
    rest = 0 * next(iter(rows.values()))
    return States(rows.get("x0", rest), rows.get("v0", rest), listed.get("weights"))


def _states(name: str, source: Any, folder: Path, size: int) -> checks.Array:
    value = read_array(source, folder, square=False) if isinstance(source, str) else source
    if isinstance(value, Entries) or sparse.issparse(value):
        raise ValueError(f"{name} must be a dense table, one state a row")
    array = np.atleast_2d(checks.real_array(name, value))
    array = array.T if array.shape == (size, 1) else array
    if array.shape[1:] != (size,):
        raise ValueError(f"{name} has shape {array.shape}; each state needs a row of {size} values")
    return array
