"""Nitsche mortaring and the BPS preconditioners."""

import math

import pytest

from harness import EXAMPLES, MESHES, order, smooth_problem, spread

GRIDS = dict(cell_type=["triangle", "quadrilateral"], cells_per_subdomain=["5, 7", "4, 32"])
QUADRATIC = dict(exact_solution="x^2 - 3*x*y + 2*y^2 + x", source="auto", tolerance=1e-14)

# A small block on a wide one, so that one face of the lower is only partly covered.
BLOCKS = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.21;
    Rectangle(1) = {0, 0, 0, 1, 0.5}; Rectangle(2) = {0.13, 0.5, 0, 0.5, 0.4};
    Physical Surface("lower") = {1}; Physical Surface("upper") = {2}; Physical Curve("top") = {3, 7};"""


def test_polynomials_are_reproduced_on_non_matching_grids(tessera):
    outcome = tessera.run("bps", degree="2, 3", neumann="top", **GRIDS, **QUADRATIC)
    assert max(outcome.figures("errors/Linf")) < 1e-10


def test_the_highest_degrees_reproduce_their_polynomials(tessera):
    outcome = tessera.run(
        "bps",
        cell_type=("triangle", "quadrilateral"),
        degree=(6, 8),
        cells_per_subdomain="2, 3",
        exact_solution=("((x + y) / 2)^6", "((x + y) / 2)^8"),
        source="auto",
        tolerance=1e-14,
    )
    assert max(outcome.figures("errors/Linf")) < 1e-10


def test_l_shapes_and_triangular_subdomains(tessera):
    outcome = tessera.run(
        "bps",
        geometry=("box", "L-shape", "L-shape"),
        shape=("triangle", "square", "triangle"),
        subdomains=(8, 12, 6),
        diagonal=["right", "left"],
        cells_per_subdomain="2, 3",
        degree=2,
        **QUADRATIC
    )
    assert outcome.figures("subdomains", diagonal="left") == [8, 12, 6]
    assert max(outcome.figures("errors/Linf")) < 1e-10
    assert max(outcome.figures("condition")) < 30


@pytest.mark.parametrize("cell_type", GRIDS["cell_type"])
def test_orders_are_optimal(tessera, cell_type):
    outcome = tessera.run(
        "bps",
        cells_per_subdomain=GRIDS["cells_per_subdomain"],
        refinements=[0, 1],
        degree="2, 3",
        tolerance=1e-13,
        **smooth_problem(cell_type)
    )
    for cells in GRIDS["cells_per_subdomain"]:
        assert order(outcome.figures("errors/L2", cells_per_subdomain=cells)) > 2.85
        assert order(outcome.figures("errors/DG", cells_per_subdomain=cells)) > 1.9


def test_every_preconditioner_gives_the_direct_solution(tessera):
    outcome = tessera.run(
        "bps",
        type=("P", "P", "P*", "PD", "Schwarz", "none"),
        solver=("direct",) + ("auto",) * 5,
        degree="2, 3",
        coefficient="1 + x",
        dirichlet="left: y",
        tolerance=1e-12,
        **GRIDS
    )
    assert max(outcome.figures("full_residual")) < 1e-10
    fluxes = outcome.figures("flux/left")
    for first in range(0, len(fluxes), 6):
        assert fluxes[first : first + 6] == pytest.approx([fluxes[first]] * 6, rel=1e-7)


def test_condition_is_polylogarithmic(tessera):
    cases = [(k, 1, 16) for k in range(4)] + [(0, p, 16) for p in (2, 4, 6)] + [(0, 1, n) for n in (64, 256, 1024)]
    refinements, degrees, subdomains = zip(*cases)
    outcome = tessera.run(
        "bps", cells_per_subdomain="5, 7", refinements=refinements, degree=degrees, subdomains=subdomains, penalty=10
    )
    ratios = [
        condition / (1 + math.log(7 * 2**k * p**2)) ** 2
        for condition, (k, p, _) in zip(outcome.figures("condition"), cases)
    ]
    assert spread(ratios) < 1.6


def test_three_separately_meshed_parts_converge(tessera):
    outcome = tessera.run("bps", EXAMPLES / "three_parts.prm")
    assert set(outcome.figures("subdomains")) == {3}
    for p in (1, 2, 3):
        assert order(outcome.figures("errors/L2", degree=p)) > p + 0.85
    assert max(outcome.figures("condition")) < 100


@pytest.mark.parametrize("program", ["bps", "fetidp"])
def test_a_face_may_be_partly_interface_and_partly_boundary(tessera, program):
    outcome = tessera.run(
        program, file=tessera.gmsh(BLOCKS, "blocks", "-2"), degree=2, neumann=["", "top"], **QUADRATIC
    )
    assert max(outcome.figures("errors/Linf")) < 1e-10


@pytest.mark.parametrize("shift,finding", [(0.01, "gap"), (1e-4, "gap"), (-0.01, "overlap"), (2, "gap")])
def test_gaps_and_overlaps_are_located(tessera, shift, finding):
    mesh = tessera.gmsh(MESHES / "three_parts.geo", "shifted", "-2", "-setnumber", "shift", shift)
    tessera.attempt("bps", file=mesh).assert_one_error(2, finding, "north east", "near (")


def test_3d_is_refused(tessera):
    tessera.attempt("bps", dimension=3).assert_one_error(2, "tessera-fetidp")


def test_results_are_the_same_on_all_ranks(tessera):
    tessera.assert_same_on_all_ranks(
        "bps",
        cells_per_subdomain="3, 4",
        degree="2, 1",
        subdomains=[2, 16],
        type=["P", "P*", "PD", "Schwarz"],
        **smooth_problem("triangle")
    )
    tessera.assert_same_on_all_ranks("bps", EXAMPLES / "three_parts.prm", refinements=1, degree=2)
    tessera.assert_same_on_all_ranks("bps", file=MESHES / "bracket_2d.msh", subdomains=7, neumann="hole: 1")
