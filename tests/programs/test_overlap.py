"""Overlapping Schwarz with the harmonic and the spectral coarse space."""


import pytest

from harness import CELL_TYPES, EXAMPLES, MESHES, METHODS, smooth_problem, spread

THESIS = dict(
    cell_type="triangle", penalty=10, source="2*pi^2*sin(pi*x)*sin(pi*y)", tolerance=1e-6, coarse_space="harmonic"
)


def test_metis_subdomains_scale(tessera):
    outcome = tessera.run(
        "schwarz", partition="METIS", overlap=4, cells=(128, 192, 256, 320), subdomains=(64, 144, 256, 400), **THESIS
    )
    assert max(outcome.figures("condition")) < 16


def test_condition_grows_linearly_as_the_overlap_shrinks(tessera):
    """While H / delta grows fourfold, kappa over it would change as much if kappa were constant or quadratic."""
    outcome = tessera.run(
        "schwarz", partition=["boxes", "METIS"], overlap=[4, 2, 1], cells=192, subdomains=16, **THESIS
    )
    wide, middle, narrow = outcome.figures("condition", partition="boxes")
    assert 1.4 < (narrow - middle) / (middle - wide) < 2.6
    wide, middle, narrow = outcome.figures("condition", partition="METIS")
    assert spread([4 * wide, 2 * middle, narrow]) < 1.5


def test_the_harmonic_space_scales_in_3d(tessera):
    outcome = tessera.run(
        "schwarz",
        dimension=3,
        cells=(12, 16, 20, 24),
        subdomains=(27, 64, 125, 216),
        overlap=1,
        partition=["boxes", "METIS"],
        coarse_space="harmonic",
        source="exp(x + 2*y)",
        tolerance=1e-6,
    )
    assert outcome.figures("coarse_dofs", partition="boxes") == [8, 27, 64, 125]
    for partition in ("boxes", "METIS"):
        assert spread(outcome.figures("condition", partition=partition)) < 1.5


def test_the_spectral_space_survives_channels(tessera):
    outcome = tessera.run("schwarz", EXAMPLES / "channels.prm", coarse_space="spectral")
    assert len(outcome.runs) == 3
    assert max(outcome.figures("condition")) < 20
    assert max(outcome.figures("coarse_dofs")) <= 5 * 64


def test_the_spectral_space_survives_inclusions_in_3d(tessera):
    inclusions = "if(sin(8*pi*(x - 1/16)) > 0 && sin(8*pi*(y - 1/16)) > 0 && sin(8*pi*(z + 1/16)) < 0, 1e6, 1)"
    outcome = tessera.run(
        "schwarz", dimension=3, cells=16, subdomains=27, overlap=1, coefficient=inclusions, coarse_space="spectral"
    )
    assert outcome.figure("iterations") <= 60


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_overlap_works_for_every_method(tessera, cell_type):
    common = dict(
        method=METHODS, cells=4, degree=1 if "hedron" in cell_type else 2, tolerance=1e-14, **smooth_problem(cell_type)
    )
    direct = tessera.run("schwarz", solver="direct", **common).figures("errors/L2")
    outcome = tessera.run("schwarz", overlap=1, partition="METIS", coarse_space=["harmonic", "spectral"], **common)
    for space in ("harmonic", "spectral"):
        assert outcome.figures("errors/L2", coarse_space=space) == pytest.approx(direct, rel=1e-2)


def test_the_combinations_rank_as_the_theory_says(tessera):
    """With exact solvers the symmetrised sweep is a product of projections, so no eigenvalue exceeds 1."""
    names = ["additive", "hybrid", "multiplicative", "restricted"]
    outcome = tessera.run(
        "schwarz",
        cells=32,
        subdomains=16,
        overlap=[0, 2],
        combination=names,
        method=["SIPG", "LDG"],
        **smooth_problem("triangle")
    )
    for method in ("SIPG", "LDG"):
        assert spread(outcome.figures("errors/L2", method=method)) < 1.001
        for overlap in (0, 2):
            additive, hybrid, multiplicative, restricted = outcome.select(overlap=overlap, method=method)
            assert multiplicative["condition"] < hybrid["condition"] < additive["condition"]
            assert multiplicative["lambda_max"] < 1 + 1e-8
            assert restricted["solver"] == ("GMRES" if overlap else "CG")
            assert restricted["iterations"] <= additive["iterations"]


def test_a_coarse_problem_can_go_to_amg(tessera):
    outcome = tessera.run(
        "schwarz",
        ranks=2,
        cells=(96, 192),
        subdomains=(1024, 4096),
        overlap=1,
        tolerance=1e-6,
        coarse_space=["harmonic", "discontinuous"],
        coarse_solver=["direct", "AMG"],
    )
    for space in ("harmonic", "discontinuous"):
        direct = outcome.figures("iterations", coarse_space=space, coarse_solver="direct")
        amg = outcome.figures("iterations", coarse_space=space, coarse_solver="AMG")
        assert all(with_amg < 2 * exact for with_amg, exact in zip(amg, direct))


def test_awkward_subdomains(tessera):
    """Two discs of one material in a plate: a disconnected subdomain, and closed edges with no vertex."""
    mesh = tessera.gmsh(
        """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.04; Rectangle(1) = {0, 0, 0, 1, 1};
        Disk(2) = {0.3, 0.3, 0, 0.15}; Disk(3) = {0.7, 0.7, 0, 0.15};
        BooleanFragments{Surface{1:3}; Delete;}{}
        Physical Surface("discs") = {2, 3}; Physical Surface("plate") = {4};""",
        "discs",
        "-2",
    )
    outcome = tessera.run(
        "schwarz",
        file=mesh,
        partition="materials",
        overlap=2,
        coarse_space="harmonic",
        coefficient_by_material="discs: 1e6",
        eigenvalues=True,
    )
    assert outcome.figure("coarse_dofs") == 2
    assert outcome.figure("eigenvalues/condition") < 10


def test_neumann_boundaries_get_vertices(tessera):
    """4 x 4 boxes have 9 inner vertices, and 3 more on each of three Neumann sides."""
    outcome = tessera.run(
        "schwarz",
        cells=32,
        subdomains=16,
        overlap=2,
        coarse_space="harmonic",
        neumann="top: 0; bottom: 0; right: 0",
        eigenvalues=True,
    )
    assert outcome.figure("coarse_dofs") == 18
    assert outcome.figure("eigenvalues/condition") < 10


@pytest.mark.parametrize("mesh", ["bracket_2d.msh", "bracket_3d.msh"])
def test_results_are_the_same_on_all_ranks(tessera, mesh):
    tessera.assert_same_on_all_ranks(
        "schwarz",
        file=MESHES / mesh,
        subdomains=7,
        overlap=2,
        coarse_space=["harmonic", "spectral"],
        combination=["additive", "hybrid", "multiplicative", "restricted"],
        neumann="hole: 1",
    )
