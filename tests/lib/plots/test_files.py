"""A figure's files change when its picture does, and only then."""

import pytest

from settling import plots


def draw(folder, height=1.0, colour="#808080"):
    figure, (panel,) = plots.panels(["a curve"])
    panel.fill_between([0, 1, 2], [0, height, 0.3], color=colour)
    panel.set_ylim(0, 2)
    plots.show(figure, folder, "curve")
    return [(folder / f"curve.{kind}").read_bytes() for kind in ("png", "pdf")]


def test_rounding_changes_no_file(tmp_path):
    first = draw(tmp_path)
    assert draw(tmp_path / "afresh", 1 + 1e-7)[1] != first[1]
    assert draw(tmp_path, 1 + 1e-7) == first


@pytest.mark.parametrize("change", [{"height": 1.005}, {"colour": "#848484"}])
def test_a_small_real_change_shows_in_both_files(tmp_path, change):
    png, pdf = draw(tmp_path)
    new_png, new_pdf = draw(tmp_path, **change)
    assert new_png != png
    assert new_pdf != pdf


@pytest.mark.parametrize("kind", ["png", "pdf"])
@pytest.mark.parametrize("damage", ["cut", "missing", "stale"])
def test_a_damaged_file_is_drawn_again(tmp_path, kind, damage):
    first = draw(tmp_path)
    draw(tmp_path / "other", 1.5)
    file = tmp_path / f"curve.{kind}"
    if damage == "missing":
        file.unlink()
    else:
        other = (tmp_path / "other" / file.name).read_bytes()
        file.write_bytes(file.read_bytes()[:-400] if damage == "cut" else other)
    assert draw(tmp_path) == first
