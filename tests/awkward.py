"""Seeded structures of the kinds that fool fast methods."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

import optidamp as od
from models import beam, bladed_hub, rounded, shear_stiffness, steel_block
from optidamp.algebra.matrices import dense


def chain(random, n):
    return sparse.diags_array(random.uniform(0.5, 2, n)), shear_stiffness(random.uniform(0.5, 2, n))


def symmetric(random):
    blades = int(random.integers(3, 12))
    return bladed_hub(blades, 260 // blades)


def clustered(random):
    """A short frame that carries many oscillators in a narrow band, some barely attached."""
    storeys, count = int(random.integers(3, 30)), int(random.integers(120, 240))
    M, K = chain(random, storeys)
    masses = 10.0 ** random.uniform(-9, -2) * random.uniform(0.5, 2, count)
    band = 10.0 ** random.uniform(-1, 0.7) * (
        1 + 10.0 ** random.uniform(-3, 0) * random.random(count)
    )
    rows = sparse.eye_array(storeys + count, format="csr")
    stretch = rows[storeys:] - rows[random.integers(0, storeys, count)]
    K = sparse.block_diag([K, sparse.csr_array((count, count))])
    return (
        sparse.block_diag([M, sparse.diags_array(masses)]),
        K + stretch.T @ sparse.diags_array(masses * band**2) @ stretch,
    )


def nearly_uncoupled(random):
    """Two chains of unlike stiffness, joined by a very weak spring."""
    (M1, K1), (M2, K2) = (chain(random, int(n)) for n in random.integers(60, 140, 2))
    K = sparse.block_diag([K1, 10.0 ** random.uniform(-1, 3) * K2], format="lil")
    ends = [K1.shape[0] - 1, K.shape[0] - 1]
    K[np.ix_(ends, ends)] += 10.0 ** random.uniform(-9, -2) * np.array([[1, -1], [-1, 1]])
    return sparse.block_diag([M1, M2]), K


def massless(random):
    M, K = chain(random, 300)
    return sparse.diags_array(M.diagonal() * (random.random(300) < 0.6)), K


def free(random):
    springs = random.uniform(0.5, 2, 220)
    springs[0] = 0
    return chain(random, 220)[0], shear_stiffness(springs)


def solid(random):
    """A block of square section, so that its bending modes come in pairs."""
    M, K, *_ = steel_block(int(random.integers(6, 11)), 2, 2, random.random() < 0.6, (1, 0.2, 0.2))
    return M, K


def rounded_solid(random):
    digits = int(random.integers(7, 11))
    return [rounded((matrix + matrix.T) / 2, digits) for matrix in solid(random)]


KINDS = (symmetric, clustered, nearly_uncoupled, massless, free, solid, rounded_solid)


def draw(seed):
    """Return a description, a damped system, and its starts."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    M, K = kind(random)
    mass, time = (1, 1) if kind is rounded_solid else 10.0 ** random.uniform(-6, 6, 2)
    ratio = random.choice([0, 1e-4, 2e-3, 0.01, 0.03])
    system = od.System(mass * M, mass / time**2 * K, modal_damping=ratio)
    modes, size = system.structure.modes, system.size
    dampers, coefficients = [], []
    for _ in range(random.integers(1, 4)):
        ends = random.choice(size, random.integers(1, 3), replace=False).tolist()
        reach = (od.Damper(*ends).stroke(modes.shapes)[:8] ** 2 / modes.frequencies[:8]).max()
        c = 10.0 ** random.uniform(-2, 1) / max(
            reach, 1e-3 / (system.M.trace() * modes.frequencies[0])
        )
        brace = 5 * c * modes.frequencies[0] if random.random() < 0.2 else None
        dampers.append(od.Damper(*ends, brace=brace))
        coefficients.append(c)
    system = system.with_dampers(dampers, coefficients)
    if is_patched := random.random() < 0.2:  # a layer of damping on half of it
        half = np.arange(size) < size // 2
        system = system.damped(np.diag(modes.frequencies[0] * system.M.diagonal() * half))

    count = int(random.integers(1, 7))
    while count < len(modes.frequencies) and np.isclose(
        *modes.frequencies[count - 1 : count + 1], 1e-5, 0
    ):
        count += 1
    push = np.cos(np.arange(size) * random.uniform(0, 0.1))
    initial = [
        od.EqualEnergy(modes=count, samples=16),
        od.EqualEnergy("potential", modes=count, samples=16),
        od.Disturbances(od.Release(int(random.integers(size)))),
        od.Disturbances(od.Release(list(range(size)), push), od.BaseVelocity(push, 1 / time)),
    ][random.integers(4)]
    return f"{kind.__name__}, ζ = {ratio:g}{', patched' * is_patched}, {initial}", system, initial


def building(seed):
    """Return a line like those of best_known.jsonl; every other one has a budget."""
    random = np.random.default_rng(seed)
    n = int(random.integers(3, 9))
    places = [[i] for i in range(n)] + [[i, i + 1] for i in range(n - 1)]
    chosen = random.choice(len(places), min(int(random.integers(1, 6)), n), replace=False)
    starts = random.choice(["all", "two modes", "listed"])
    criteria = od.CRITERIA if starts == "listed" else od.CRITERIA[:2]
    return {
        "masses": random.uniform(0.5, 2, n),
        "springs": random.uniform(50, 200, n),
        "dampers": [places[i] for i in chosen],
        "modal_damping": random.choice([0.002, 0.01, 0.02]),
        "starts": starts,
        "criterion": criteria[-1 - int(random.random() < 0.2)],
        "threshold": 10.0 ** -random.integers(2, 8),
        "budget": 10.0 ** random.uniform(1, 2.7) if seed % 2 else None,
    }


def typed(values, random):
    """Round each value to two, three or four digits, as a person would type it."""
    return np.array([float(f"{value:.{random.integers(2, 5)}g}") for value in values])


def machine(random):
    """Return the masses and springs of a stiff machine on an isolator of 1 to 12 Hz."""
    n = int(random.integers(2, 9))
    masses = typed(random.uniform(20, 500, n), random)
    isolator = masses.sum() * (2 * np.pi * random.uniform(1, 12)) ** 2
    return masses, typed([isolator, *10.0 ** random.uniform(7, 10, n - 1)], random)


def drivetrain(random):
    """Return those of a free drivetrain, with rubber couplings among its shafts."""
    n = int(random.integers(3, 10))
    shafts = typed(10.0 ** random.uniform(3, 7, n - 1), random)
    return typed(10.0 ** random.uniform(-1, 1.5, n), random), np.append(0, shafts)


def craig_bampton(M, K, boundary, count):
    """Reduce on the `boundary` rows and `count` modes with those held, round-off and all."""
    M, K = (sparse.csr_array(matrix).toarray() for matrix in (M, K))
    inner = np.setdiff1d(np.arange(len(M)), boundary)
    block, basis = np.ix_(inner, inner), np.zeros((len(M), len(boundary) + count))
    basis[boundary, range(len(boundary))] = 1
    static = -np.linalg.solve(K[block], K[np.ix_(inner, boundary)])
    basis[inner] = np.hstack([static, eigh(K[block], M[block])[1][:, :count]])
    return basis.T @ M @ basis, basis.T @ K @ basis


def exported(seed):
    """Return a description, M, K, the rigid modes, the first frequency, and if a doubt is fair."""
    random, rigid = np.random.default_rng(seed), seed % 2
    form = ("typed", "typed", "reduced", "rounded", "reduced beam", "rounded beam")[seed // 2 % 6]
    if "beam" in form:
        elements, rigid = int(random.integers(4, 40)), 2 * rigid
        M, K = beam(elements, not rigid, *10.0 ** random.uniform([4, 0.5, 0], [8, 2.5, 1]))
        M, K, boundary = M.toarray(), K.toarray(), [[0, 1], [0, 1, -2, -1]][random.integers(2)]
    else:
        masses, springs = (drivetrain if rigid else machine)(random)
        M, K, boundary = np.diag(masses), shear_stiffness(springs).toarray(), [0]
    if "reduced" in form:
        boundary = np.array(boundary) % len(M)
        M, K = craig_bampton(M, K, boundary, min(len(M) - len(boundary), 6))
    first = eigh(K, M, eigvals_only=True)[rigid] ** 0.5
    if "rounded" in form:
        digits = int(random.integers(5, 12))
        K, form = dense(rounded(K, digits)), f"{form} to {digits} digits"
        if not rigid and "beam" not in form and K[0].sum() > 0 and not K[1:].sum(axis=1).any():
            # It is now the exact matrix of another isolator, and nothing can show the first.
            first = eigh(K, M, eigvals_only=True)[0] ** 0.5
    return f"{'free' if rigid else 'held'}, {form}", M, K, rigid, first, form != "typed"


def with_absorbers(seed):
    """Return a building with one to three absorbers, and a criterion."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 7))
    system = od.System(*chain(random, n), modal_damping=random.choice([0.002, 0.01]))
    masses = n * 10.0 ** random.uniform(-2.3, -1.2, 1 + seed % 3)
    absorbers = [od.Absorber(int(random.integers(n // 2, n)), mass) for mass in masses]
    events = od.Release(n - 1), od.BaseVelocity(), od.Impulse(int(random.integers(n)))
    initial = [od.EqualEnergy(modes=2, samples=16), od.Disturbances(*events)][random.integers(2)]
    threshold = 10.0 ** -random.integers(1, 4)
    return od.Problem(system, [], initial, threshold, absorbers=absorbers), random.choice(
        od.CRITERIA
    )
