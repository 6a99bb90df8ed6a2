"""The structures that the tests and benchmarks share."""

import json

import numpy as np
from scipy import sparse

import optidamp as od
from references import ROOT

SHARED_MODELS = ROOT.parent / "shared" / "models"
SHARED_EXPORTS = ROOT.parent / "shared" / "exports"
LINK = np.array([[1.0, -1.0], [-1.0, 1.0]])


def unit_chain(n):
    """The paper's chain, in the time unit that makes its first frequency 1."""
    chain = od.chain(n)
    return od.System(chain.M, chain.K / (2 * np.sin(np.pi / (2 * n + 2))) ** 2)


def quarter_car():
    return od.System(np.diag([300, 40]), [[20e3, -20e3], [-20e3, 200e3]])


def car_states():
    return od.States([[0.05, 0], [0, 0.02], [0, 0]], [[0, 0], [0, 0], [0.5, 0]], [0.2, 0.7, 0.1])


def absorber(f, zeta, mu=0.05):
    K = np.diag([1, 0]) + mu * f**2 * LINK
    return od.System(np.diag([1, mu]), K, 2 * mu * f * zeta * LINK)


def building(storeys, modal_damping=0.02):
    """A shear building, and one damper for each storey."""
    drift = np.eye(storeys) - np.eye(storeys, k=-1)
    K = drift.T @ np.diag(np.linspace(4e8, 2e8, storeys)) @ drift
    dampers = [od.Damper(i, i - 1 if i else None) for i in range(storeys)]
    return od.System(2e5 * np.eye(storeys), K, modal_damping=modal_damping), dampers


def two_row_matrices():
    """Jakovčević Stor, Slapničar and Tomljanović, Mathematics 10(5):790, 2022."""
    i = np.arange(1, 401)
    masses = np.concatenate([np.where(i <= 200, 1000 - 4 * i, 3 * i - 400), 500 + i, [1200.0]])
    K = np.zeros((801, 801))
    stretch = np.eye(401) - np.eye(401, k=-1)
    for first, spring in ((0, 100), (400, 150)):
        row = [*range(first, first + 400), 800]
        K[np.ix_(row, row)] += spring * stretch.T @ stretch
    K[800, 800] += 200
    return np.diag(masses), K


TWO_ROW_DAMPERS = [od.Damper(49), od.Damper(549, 519), od.Damper(119)]


def shear_stiffness(springs):
    """Spring i joins mass i to the one below, and the first to ground."""
    drift = sparse.eye_array(len(springs)) - sparse.eye_array(len(springs), k=-1)
    return (drift.T @ sparse.diags_array(np.asarray(springs, dtype=float)) @ drift).tocsr()


def storey_dampers(storeys):
    return [od.Damper(i, i - 1 if i else None) for i in range(storeys)]


def best_known():
    """Yield each line of best_known.jsonl, and its problem."""
    for line in (ROOT / "tests" / "reference" / "best_known.jsonl").read_text().splitlines():
        case = json.loads(line)
        yield case, shear_problem(case)


def shear_problem(case):
    masses, K = np.array(case["masses"]), shear_stiffness(case["springs"]).toarray()
    rest = 0 * masses
    initial = {
        "all": od.EqualEnergy(),
        "two modes": od.EqualEnergy(modes=2),
        "listed": od.States([10 * np.linalg.solve(K, masses), rest], [rest, rest + 1]),
    }[case["starts"]]
    system = od.System(np.diag(masses), K, modal_damping=case["modal_damping"])
    dampers = [od.Damper(*ends) for ends in case["dampers"]]
    return od.Problem(system, dampers, initial, case["threshold"], budget=case.get("budget"))


def tower(floors):
    K = shear_stiffness(np.linspace(2e9, 8e8, floors))
    return od.System(5e5 * np.eye(floors), K, modal_damping=0.02), storey_dampers(floors)


def frame_with_floor_modes(oscillators):
    floors = 5e3 * (2 * np.pi * np.linspace(4, 7, oscillators)) ** 2
    K = sparse.block_diag([shear_stiffness([6.1e8] * 5), sparse.diags_array(floors)])
    return od.System(sparse.diags_array([2e5] * 5 + [5e3] * oscillators), K, modal_damping=0.005)


def bladed_hub(blades, length):
    """Return M and K; the hub is row 0."""
    rows = np.arange(1, 1 + blades * length)
    inner = np.where((rows - 1) % length, rows - 1, 0)
    identity = sparse.eye_array(len(rows) + 1, format="csr")
    stretch = identity[rows] - identity[inner]
    return identity, stretch.T @ stretch + 5 * identity[[0]].T @ identity[[0]]


def steel_block(nx, ny, nz, clamped=True, size=(1, 0.3, 0.2)):
    """Return M, K, each row's (node, direction), and a function that names the node at a point."""
    import skfem
    from skfem.helpers import dot
    from skfem.models.elasticity import lame_parameters, linear_elasticity

    edges = (np.linspace(0, side, n + 1) for side, n in zip(size, (nx, ny, nz), strict=True))
    mesh = skfem.MeshHex.init_tensor(*edges)
    element = skfem.ElementVector(skfem.ElementHex1())
    # The cells are all alike, so one is assembled and copied.
    cell = skfem.Basis(mesh, element, intorder=3, elements=[0])
    forms = (
        skfem.BilinearForm(lambda u, v, _: 7850 * dot(u, v)),
        linear_elasticity(*lame_parameters(210e9, 0.3)),
    )
    dofs, own = cell.dofs.element_dofs.T.astype(np.int32), cell.element_dofs[:, 0]
    index = np.repeat(dofs, 24, axis=1).ravel(), np.tile(dofs, 24).ravel()
    nodes, directions = np.divmod(np.arange(cell.N), 3)
    free = np.flatnonzero(mesh.p[0, nodes] > (0 if clamped else -1))
    matrices = []
    for form in forms:
        local = form.assemble(cell)[own][:, own].toarray()
        whole = sparse.csr_array((np.tile(local.ravel(), len(dofs)), index))[free][:, free]
        whole.eliminate_zeros()
        matrices.append(whole)

    def node(*point):
        return int(np.linalg.norm(mesh.p.T - point, axis=1).argmin()) + 1

    return *matrices, np.transpose([nodes + 1, directions + 1])[free], node


def beam(elements, clamped=True, rigidity=1.0, density=1.0, length=1.0):
    """Return M and K of a uniform Euler-Bernoulli beam."""
    h = length / elements
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    k = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]] * scale * rigidity / h**3
    m = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]] * scale
    dofs = 2 * np.arange(elements)[:, None] + np.arange(4)
    index = np.repeat(dofs, 4, axis=1).ravel(), np.tile(dofs, 4).ravel()
    whole = (
        sparse.csr_array((np.tile(a.ravel(), elements), index)) for a in (m * density * h / 420, k)
    )
    return [matrix[2 * clamped :, 2 * clamped :] for matrix in whole]


def rounded(matrix, digits):
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.data = np.array([float(f"{value:.{digits}g}") for value in matrix.data])
    return matrix


def random_system(seed, n=4):
    random = np.random.default_rng(seed)
    a, b, c = random.normal(size=(3, n, n))
    return od.System(a @ a.T + np.eye(n), b @ b.T + np.eye(n), 0.3 * c @ c.T)


def random_states(seed, n=4, count=5):
    random = np.random.default_rng(seed + 1000)
    return od.States(*random.normal(size=(2, count, n)), random.uniform(0.5, 2, count))


def first_order(system):
    """The matrix of z' = A z for z = [x, v], and the energy's matrix. No modal damping."""
    zero, one = np.zeros_like(system.M), np.eye(system.size)
    A = np.block([[zero, one], [-np.linalg.solve(system.M, np.hstack([system.K, system.C]))]])
    return A, np.block([[system.K, zero], [zero, system.M]]) / 2


def mostly_slow(values, quick):
    """Return a test's parameters; all but the `quick` ones are left to `make crosscheck`."""
    import pytest  # the benchmarks do without it

    return [pytest.param(v, marks=() if v in quick else pytest.mark.slow) for v in values]
