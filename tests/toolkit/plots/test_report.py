"""The report's pictures."""

import optidamp as od
from optidamp import plots
from optidamp.plots.style import rendered
from optidamp.publishing.reports import Findings


def test_users_text_stays_text():
    text = r"$\oops{$"
    units = dict.fromkeys(("time", "length", "force"), text)
    problem = od.Problem(
        od.System(1, 1), [od.Damper(0)], od.Release(0), 1e-2, names=[text], units=units
    )
    comparison = problem.compare()
    found = Findings.of(problem, comparison, od.advise(problem, comparison))
    for figure in (
        plots.landscape(comparison),
        plots.motion(comparison, found.decay),
        plots.forced_response(found.forced.before, found.forced.after, problem.units),
    ):
        assert text in figure.axes[0].get_xlabel()
        assert rendered(figure, dpi=40).startswith(b"\x89PNG")
