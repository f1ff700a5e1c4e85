"""The manual, the installed package and the layout of the source."""

import json
import re
import subprocess
import sys

import pytest

from harness import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("doc/*.md")), *sorted(ROOT.glob("applications/*/README.md"))]
ROOMS = ["base", "input", "mesh", "problem", "algebra", "discretization", "preconditioners", "output", "study"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_commands_and_links_in_the_manual(tmp_path, page):
    """Blocks marked sh are run. Those marked bash install, take minutes or need a display."""
    for entry in ("scripts", "parameter_files", "examples"):
        (tmp_path / entry).symlink_to(ROOT / entry)
    (tmp_path / "build").symlink_to(BUILD)
    text = page.read_text()
    for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
        subprocess.run(["bash", "-euc", block], cwd=tmp_path, check=True)
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists(), link


def test_the_parameter_reference_is_current():
    generated = subprocess.check_output(
        [sys.executable, ROOT / "scripts" / "parameter-reference", BUILD / "bin"], text=True
    )
    assert (
        generated == (ROOT / "doc" / "parameters.md").read_text()
    ), "run scripts/parameter-reference > doc/parameters.md"


def test_the_plugin_example_builds_against_the_installed_package(tessera):
    def run(*command):
        subprocess.run(command, cwd=tessera.directory, check=True)

    prefix = tessera.directory / "prefix"
    example = prefix / "share" / "tessera" / "examples" / "plugin"
    run("cmake", "--install", BUILD, "--prefix", prefix)
    run(prefix / "bin" / "tessera-poisson", prefix / "share/tessera/parameter_files/examples/layers.prm")
    run("cmake", "-S", example, "-B", "plugin", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "plugin")
    run("mpirun", "-n", "2", "plugin/my-schwarz", example / "sweep.prm")

    # Theta = -1, 0 and 1 are NIPG, IIPG and SIPG, and the constants are the coarse space of degree 0.
    runs = json.loads((tessera.directory / "output/sweep/results.json").read_text())["runs"]
    built_in = tessera.run("schwarz", cells=32, subdomains=64, method=["NIPG", "IIPG", "SIPG"], coarse_degree=0)
    assert [runs[k]["iterations"] for k in (1, 4, 10)] == pytest.approx(built_in.figures("iterations"), abs=1)
    assert sum(len(file.read_text().splitlines()) for file in example.iterdir()) < 100


def test_no_room_includes_from_a_later_one():
    files = [*ROOT.glob("lib/source/*/**/*.cc"), *ROOT.glob("lib/include/tessera/*/**/*.h")]
    assert files
    for file in files:
        own = next(part for part in file.relative_to(ROOT).parts if part in ROOMS)
        for room in re.findall(r"#include <tessera/(\w+)/", file.read_text()):
            assert ROOMS.index(room) <= ROOMS.index(own), file
