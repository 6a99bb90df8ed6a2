"""The figures' files."""

from settling import plots
from settling.plots.style import rendered


def test_a_pdf_embeds_one_truetype_font():
    figure, _ = plots.panels(["settling, δ = 2"])
    pdf = rendered(figure, "pdf")
    assert (pdf.count(b"/FontFile2"), b"/Type3" in pdf) == (1, False)
