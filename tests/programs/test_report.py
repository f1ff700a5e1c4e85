"""Tables, plots and the report."""

import csv
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from harness import EXAMPLES, MESHES

# A file name that means something in every format that a study writes.
AWKWARD = "=<b>a&b_%$#\"`touch ran`'\\input^~.txt"


def compile_latex(directory):
    (directory / "paper.tex").write_text(
        "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\\input{table}\\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"], cwd=directory, check=True)
    assert (directory / "paper.pdf").stat().st_size > 0


def awkward_study(tessera):
    """Sweeps over two tables and two sources, on a mesh with an awkward boundary name."""
    for name in (AWKWARD, "plain.txt"):
        tessera.write(name, "1")
    mesh = tessera.write("named.msh", (MESHES / "three_parts.msh").read_text().replace('"left"', '"<i>,left"'))
    return tessera.run(
        "fetidp", report=True, vtu=True, file=mesh, coefficient_table=[AWKWARD, "plain.txt"], source=["-x^2", "+y"]
    )


def test_two_swept_parameters_give_rows_and_columns(tessera):
    outcome = tessera.run("schwarz", EXAMPLES / "quickstart.prm")
    corner = outcome.runs[-1]
    entry = f"{corner['condition']:.2f} ({corner['iterations']})"
    assert re.search(r"Coarse cells \\ Cells +8 +16 +32 +64", outcome.stdout)
    assert re.search(r"^16 +- .*" + re.escape(entry) + "$", outcome.stdout, re.MULTILINE)
    assert f"| {entry} |" in (outcome.output / "table.md").read_text()
    assert f"& {entry} \\\\" in (outcome.output / "table.tex").read_text()


def test_a_sweep_of_the_mesh_gives_orders(tessera):
    outcome = tessera.run("poisson", EXAMPLES / "convergence.prm", report=True)
    last_row = (outcome.output / "table.md").read_text().strip().splitlines()[-1].split("|")
    assert [float(last_row[column]) for column in (5, 7)] == pytest.approx([4, 3], abs=0.1)
    slopes = re.findall(r"L2, Degree = \d: slope (\S+)<", (outcome.output / "plot-errors.svg").read_text())
    assert [float(slope) for slope in slopes] == pytest.approx([-2, -3, -4], abs=0.15)


def test_the_report_is_complete_and_self_contained(tessera):
    outcome = tessera.run("schwarz", EXAMPLES / "quickstart.prm", report=True)
    html = (outcome.output / "report.html").read_text()
    for name in ("errors", "condition", "residuals", "ritz-values", "times", "solution", "subdomains"):
        assert ElementTree.parse(outcome.output / f"plot-{name}.svg").getroot().tag.endswith("svg")
        assert f'alt="{name}" src="data:image/svg+xml' in html
    assert "deal.II 9." in html and "set Local solver = inexact" in html
    assert not re.search(r'(src|href)="(?!data:)', html)


def test_the_numbers_are_written_without_gnuplot(tessera):
    outcome = tessera.run("poisson", report=True, process=dict(env={"PATH": str(tessera.directory)}))
    assert "gnuplot" in outcome.stderr
    assert "<td>256</td>" in (outcome.output / "report.html").read_text()


def test_users_text_stays_text(tessera):
    outcome = awkward_study(tessera)
    assert not list(tessera.directory.rglob("ran"))
    assert outcome.runs[0]["parameters"]["Problem/Coefficient table"].endswith(AWKWARD)
    with open(outcome.output / "results.csv") as file:
        row = next(csv.DictReader(file))
    assert row["Problem/Source"] == "'-x^2" and row["Problem/Coefficient table"].endswith(AWKWARD)
    assert float(row["flux/<i>,left"]) == outcome.runs[0]["flux"]["<i>,left"]
    assert "<b>a" not in (outcome.output / "report.html").read_text() + (outcome.output / "table.md").read_text()
    assert "\\input" not in (outcome.output / "table.tex").read_text()
    files = [*outcome.output.glob("*vtu"), *outcome.output.glob("*.svg")]
    assert len(files) > 10 and all(ElementTree.parse(file) for file in files)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_the_latex_table_compiles(tessera):
    compile_latex(tessera.run("schwarz", EXAMPLES / "quickstart.prm").output)
    compile_latex(awkward_study(tessera).output)
