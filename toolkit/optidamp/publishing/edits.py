"""Never lose what a user wrote in a notebook."""

import shutil
from itertools import count
from pathlib import Path


def keep_edits(new: Path, existing: Path, parameters_count: bool = True) -> list[Path]:
    """Copy into `new`, under free names, the notebooks in `existing` that it would change.

    Return where they will be. Outputs do not count as edits.
    """
    import nbformat  # slow, and `reproduce` starts a kernel first

    def written(path: Path) -> object:
        try:
            cells = nbformat.read(path, 4).cells
        except Exception:  # unreadable, so all the more worth keeping
            return None
        tags = [cell.metadata.get("tags", []) for cell in cells]
        return [
            (cell.cell_type, cell.source, cell.get("attachments"), tagged)
            for cell, tagged in zip(cells, tags, strict=True)
            if parameters_count or "parameters" not in tagged
        ]

    kept = []
    for ours in sorted(new.glob("*.ipynb")):
        theirs = existing / ours.name
        if theirs.is_file() and written(theirs) != written(ours):
            names = (f"{ours.stem}.edited-{number}.ipynb" for number in count(1))
            kept.append(next(existing / name for name in names if not (existing / name).exists()))
            shutil.copy2(theirs, new / kept[-1].name)
    return kept
