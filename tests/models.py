"""Structures, reference tables and independent solvers that the tests and benchmarks share."""

import csv
from pathlib import Path

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import optidamp as od

ROOT = Path(__file__).parents[1]
SHARED_MODELS = ROOT.parent / "shared" / "models"
LINK = np.array([[1.0, -1.0], [-1.0, 1.0]])


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reference(name):
    return table(ROOT / "tests" / "reference" / name)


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


def loop_settling_times(A, weight, starts, threshold):
    """Settling times the plain way, one state at a time, with expm and brentq."""
    times = []
    for start in starts:
        target = threshold * (start @ weight @ start)

        def excess(t, start=start, target=target):
            state = expm(A * t) @ start
            return state @ weight @ state - target

        low, high = 0.0, 1.0
        while excess(high) > 0:
            low, high = high, 2 * high
        times.append(brentq(excess, low, high, xtol=1e-13, rtol=1e-12))
    return np.array(times)
