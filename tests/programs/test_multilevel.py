"""The default preconditioner of tessera-poisson."""

import pytest

from harness import CELL_TYPES, MESHES, METHODS, is_solid, smooth_problem, spread

DEGREES = {"quadrilateral": 6, "triangle": 6, "hexahedron": 6, "tetrahedron": 4}


def checkerboard(cell_type):
    return f"mod(floor(2*x) + floor(4*y) {'+ floor(2*z)' if is_solid(cell_type) else ''}, 2) == 0 ? 1 : 1e6"


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_at_most_25_iterations(tessera, cell_type):
    """For every degree and mesh size, with a hundredfold penalty, and with jumps of 1e6."""
    cells = [4, 8] if is_solid(cell_type) else [8, 64]
    outcome = tessera.run(
        "poisson",
        cell_type=cell_type,
        cells=cells,
        degree=list(range(1, DEGREES[cell_type] + 1)),
        penalty=("auto", 1000, "auto"),
        coefficient=(1, 1, checkerboard(cell_type)),
    )
    assert max(outcome.figures("iterations")) <= 25


@pytest.mark.parametrize("cell_type,cells", zip(CELL_TYPES, (512, 384, 48, 32)))
def test_large_meshes_need_no_more(tessera, cell_type, cells):
    outcome = tessera.run("poisson", cell_type=cell_type, cells=cells, coefficient=[1, checkerboard(cell_type)])
    assert max(outcome.figures("iterations")) <= 25


@pytest.mark.parametrize("mesh", ["bracket_2d.msh", "bracket_3d.msh"])
def test_unstructured_meshes(tessera, mesh):
    outcome = tessera.run(
        "poisson", file=MESHES / mesh, refinements=1, degree=[1, 2, 3], coefficient_by_material=["", "steel: 1e6"]
    )
    assert max(outcome.figures("iterations")) <= 25


@pytest.mark.parametrize("cell_type", ["quadrilateral", "hexahedron"])
def test_deformed_cells_and_hanging_nodes(tessera, cell_type):
    outcome = tessera.run(
        "poisson",
        ranks=2,
        cells=6,
        distortion=0.15,
        local_refinements=2,
        refine_where="x + y < 0.3",
        degree=[1, 2, 4],
        **smooth_problem(cell_type),
    )
    assert max(outcome.figures("iterations")) <= 25


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_stretched_cells(tessera, cell_type):
    """Lines of flat cells, and on hexahedra also planes of needles."""
    sizes = ["20, 20, 1", "1, 1000, 1000"] if is_solid(cell_type) else ["10, 1", "100, 1", "1, 1000"]
    sizes += ["100, 1, 1"] * (cell_type == "hexahedron")
    cells = 12 if is_solid(cell_type) else 64
    outcome = tessera.run("poisson", cell_type=cell_type, size=sizes, cells=cells, degree=[1, 2])
    assert max(outcome.figures("iterations")) <= 25


def test_a_boundary_layer(tessera):
    """The cells thin out towards the bottom, to an aspect ratio of 2000."""
    mesh = tessera.gmsh(
        """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Transfinite Curve{1, 3} = 33;
        Transfinite Curve{2, -4} = 53 Using Progression 1.2; Transfinite Surface{1}; Recombine Surface{1};""",
        "layer",
        "-2",
    )
    assert max(tessera.run("poisson", file=mesh, degree=[1, 3]).figures("iterations")) <= 25


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_lines_of_stretched_cells_cross_the_ranks(tessera, cell_type):
    tessera.assert_same_on_all_ranks(
        "poisson",
        iteration_slack=3,
        cell_type=cell_type,
        size="1, 0.01, 1" if is_solid(cell_type) else "1, 0.01",
        cells=6 if is_solid(cell_type) else 32,
        method=["SIPG", "NIPG", "LDG"],
        tolerance=1e-11,
    )


def test_stretched_cells_that_form_no_line(tessera):
    assert (
        tessera.run("poisson", cells="32, 1", size="1, 1e-4", exact_solution="x", source=0).figure("errors/Linf") < 1e-6
    )


def test_the_smoother_stays_definite_with_one_cell_per_rank(tessera):
    """Block Jacobi alone diverges on a lifted gradient."""
    tessera.assert_same_on_all_ranks(
        "poisson",
        iteration_slack=3,
        cells="1, 3",
        size="1, 3",
        method=["LDG", "BMMPR"],
        neumann="left: 1; right: 0; top: 0",
    )


def test_one_line_may_hold_a_whole_singular_problem(tessera):
    problem = dict(neumann="left; right; top; bottom", exact_solution="x + y^2", source="auto", degree=2)
    for ranks in (1, 2):
        assert tessera.run("poisson", ranks=ranks, cells="1, 64", **problem).figure("errors/Linf") < 1e-7


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_every_method_converges_to_the_direct_solution(tessera, cell_type):
    outcome = tessera.run(
        "poisson",
        ranks=2,
        method=METHODS,
        cells=4,
        solver=("direct", "auto", "auto"),
        type=("multilevel", "multilevel", "AMG"),
        tolerance=1e-12,
        **smooth_problem(cell_type),
    )
    for method in METHODS:
        assert spread(outcome.figures("errors/L2", method=method)) < 1.0001


def test_single_precision_costs_no_accuracy(tessera):
    outcome = tessera.run(
        "poisson",
        precision=["single", "double"],
        degree=3,
        cells=32,
        tolerance=1e-13,
        **smooth_problem("quadrilateral"),
    )
    single, double = outcome.runs
    assert single["iterations"] <= double["iterations"] + 1
    assert single["errors"]["L2"] == pytest.approx(double["errors"]["L2"], rel=1e-3)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_results_are_the_same_on_all_ranks(tessera, cell_type):
    """The smoothers and the aggregates follow the ranks, so the iterations may differ a little."""
    tessera.assert_same_on_all_ranks(
        "poisson",
        iteration_slack=3,
        cells=12 if is_solid(cell_type) else 48,
        degree=2,
        tolerance=1e-12,
        **smooth_problem(cell_type),
    )
