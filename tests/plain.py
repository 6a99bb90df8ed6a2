"""A plain solver of a model file's assembled matrices. It shares no code with the toolkit."""

from itertools import product

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import eig, eigh, solve_continuous_lyapunov
from scipy.optimize import brentq, differential_evolution

ORDERS = {"displacement": 0, "velocity": 1, "acceleration": 2}


class Plain:
    """A model, given as the dictionary of its file, with small typed matrices."""

    def __init__(self, model, samples=2000):
        self.model = model
        self.samples = samples
        self.dampers = model.get("dampers", [])
        self.absorbers = model.get("absorbers", [])
        self.bare = len(model["mass"])
        self.M = np.diag([*model["mass"], *(one["mass"] for one in self.absorbers)])
        self.K = np.pad(np.array(model["stiffness"], float), (0, len(self.absorbers)))
        squares, shapes = eigh(self.K[: self.bare, : self.bare], np.diag(model["mass"]))
        self.omega = np.sqrt(squares)
        momenta = self.M[:, : self.bare] @ shapes
        self.C = momenta * 2 * model.get("modal_damping", 0) * self.omega @ momenta.T
        self.links = [self.stroke(damper) for damper in self.dampers]
        for row, absorber in enumerate(self.absorbers, self.bare + 1):
            self.links.append(self.stroke({"between": [row, absorber["at"]]}))

    def stroke(self, table):
        vector = np.zeros(len(self.M))
        rows = np.array(table["between"]) - 1
        vector[rows] = table.get("weights", [1, -1][: len(rows)])
        return vector

    def devices(self, design):
        """Return each device's spring and dashpot."""
        count = len(self.dampers)
        return [(0, c) for c in design[:count]] + list(np.reshape(design[count:], (-1, 2)))

    def state_matrix(self, design):
        K, C = self.K.copy(), self.C.copy()
        for (k, c), link in zip(self.devices(design), self.links, strict=True):
            K += k * np.outer(link, link)
            C += c * np.outer(link, link)
        n = len(K)
        masses = self.M.diagonal()[:, None]
        return np.block([[np.zeros((n, n)), np.eye(n)], [-K / masses, -C / masses]]), K

    def starts(self):
        initial = self.model.get("initial", {})
        states, weights = [], []
        for event in initial.get("release", []):
            force = self.stroke({"between": event["at"], "weights": event["force"]})[: self.bare]
            x = np.linalg.solve(self.K[: self.bare, : self.bare], force)
            x = np.append(x, [x[one["at"] - 1] for one in self.absorbers])
            states.append(np.append(x, 0 * x))
            weights.append(event.get("weight", 1))
        for event in initial.get("base", []):
            v = event["velocity"] * np.array(event["direction"], float)
            v = np.append(v, [v[one["at"] - 1] for one in self.absorbers])
            states.append(np.append(0 * v, v))
            weights.append(event.get("weight", 1))
        return np.transpose(states), np.array(weights) / (sum(weights) or 1)

    def watched(self, A):
        watch = self.model["watch"]
        sensor = self.stroke(watch)
        order = ORDERS[watch.get("output", "displacement")]
        return np.append(sensor, 0 * sensor) @ np.linalg.matrix_power(A, order)

    def paths(self, A):
        """Return the times, a function of time for all the starts, and their weights."""
        states, weights = self.starts()
        poles, shapes = eig(A)
        amplitudes = np.linalg.solve(shapes, states)
        end = 25 / max(-poles.real.max(), 1e-9 * abs(poles).max())

        def path(t, row=None):
            seen = shapes if row is None else (row @ shapes)[None]
            motion = np.exp(np.multiply.outer(t, poles))
            return ((seen * motion[..., None, :]) @ amplitudes).real

        return np.linspace(0, end, self.samples), path, weights

    def last_crossings(self, t, excess, weights):
        times = []
        for start, outside in enumerate(excess(t).T > 0):
            i = np.flatnonzero(outside).max(initial=-1)
            if 0 <= i < len(t) - 1:
                times.append(brentq(lambda s, j=start: excess(np.array([s]))[0, j], *t[i : i + 2]))
            else:
                times.append(0 if i < 0 else t[-1])
        return weights @ times

    def band_time(self, design):
        A, _ = self.state_matrix(design)
        t, path, weights = self.paths(A)
        row, band = self.watched(A), self.model["watch"]["band"]
        return self.last_crossings(t, lambda s: abs(path(s, row)[:, 0]) - band, weights)

    def band_time_by_ode(self, design, end):
        A, _ = self.state_matrix(design)
        row, band = self.watched(A), self.model["watch"]["band"]
        states, weights = self.starts()
        t = np.linspace(0, end, 200_001)
        times = []
        for state in states.T:
            options = {"rtol": 1e-11, "atol": 1e-14 * abs(state).max(), "dense_output": True}
            y = row @ solve_ivp(lambda _, z: A @ z, (0, end), state, "DOP853", **options).sol(t)
            times.append(t[abs(y) > band].max(initial=0))
        return weights @ times

    def mean_settling_time(self, design):
        A, K = self.state_matrix(design)
        t, path, weights = self.paths(A)
        form = np.block([[K, 0 * K], [0 * K, self.M]])

        def energy(s):
            states = path(s)
            return (states * (form @ states)).sum(axis=1)

        targets = self.model["threshold"] * energy(t[:1])
        return self.last_crossings(t[::10], lambda s: energy(s) - targets, weights)

    def plant(self, design, row=None):
        """Return A, B, C and D from the load to the watched output, or to another `row`."""
        A, _ = self.state_matrix(design)
        load = self.model["load"]
        push = load["size"] * self.stroke(load) / self.M.diagonal()
        direct = 0.0
        if row is None:
            row = self.watched(A)
            if self.model["watch"].get("output") == "acceleration":
                direct = self.stroke(self.model["watch"]) @ push
        return A, np.append(0 * push, push), row, direct

    def response(self, design, row=None):
        A, B, C, D = self.plant(design, row)
        poles, shapes = eig(A)
        residues = (C @ shapes) * np.linalg.solve(shapes, B)
        ends = 2 * np.pi * np.array(self.model["load"].get("hz", self.omega[[0, -1]] * [0.03, 0.5]))
        omega = np.geomspace(*ends, self.samples)
        omega = np.union1d(omega, poles.imag.clip(*ends))
        return omega, abs((residues / (1j * omega[:, None] - poles)).sum(axis=1) + D)

    def peak_response(self, design):
        return self.response(design)[1].max()

    def rms_response(self, design):
        if "hz" in self.model["load"]:
            omega, sizes = self.response(design)
            return np.sqrt(np.trapezoid(sizes**2, omega) / np.pi)
        A, B, C, _ = self.plant(design)
        return np.sqrt(abs(C @ solve_continuous_lyapunov(A, -np.outer(B, B)) @ C))

    def usage(self, design):
        """Return the largest share of any limit."""
        load = self.model.get("load", {})
        shares = [self.peak_response(design) / load["max_peak"]] if "max_peak" in load else []
        tables = self.dampers + self.absorbers
        for table, link, (k, c) in zip(tables, self.links, self.devices(design), strict=True):
            rows = {
                "max_stroke": np.append(link, 0 * link),
                "max_force": np.append(k * link, c * link),
            }
            for key in rows.keys() & table.keys() if c else ():
                if "initial" in self.model:
                    t, path, _ = self.paths(self.state_matrix(design)[0])
                    t = t[-1] * (t / t[-1]) ** 3
                    shares.append(abs(path(t, rows[key])).max() / table[key])
                if load:
                    shares.append(self.response(design, rows[key])[1].max() / table[key])
        return max(shares, default=0)

    def worst(self, measure, design, points=5):
        count = len(self.dampers)
        is_spring = np.array([0] * count + [1, 0] * len(self.absorbers))
        widths = [self.model.get(key, 0) for key in ("tolerance", "detuning")]
        errors = product(*(1 + w * np.linspace(-1, 1, points if w else 1) for w in widths))
        return max(measure(design * np.where(is_spring, f**2, c)) for c, f in errors)

    def evolved(self, seed=0, **options):
        """Return the best design that `differential_evolution` finds, and its value."""
        measure = getattr(self, self.model["criterion"])
        scales = [self.omega[0] / (link**2 / self.M.diagonal()).sum() for link in self.links]
        box = [
            np.log(np.clip(d.get("bounds", (0, np.inf)), scale / 100, scale * 100))
            for d, scale in zip(self.dampers, scales, strict=False)
        ]
        for absorber in self.absorbers:
            hz, ratio = absorber.get("hz"), absorber.get("ratio")
            box.append(np.log([2 * np.pi * hz] * 2 if hz else self.omega[[0, -1]] * [0.5, 1.5]))
            box.append(np.log([ratio] * 2 if ratio else [0.005, 1]))
        masses = np.array([absorber["mass"] for absorber in self.absorbers])

        def design(x):
            dampers, (omega, ratio) = (
                np.exp(x[: len(self.dampers)]),
                np.exp(x[len(self.dampers) :]).reshape(-1, 2).T,
            )
            return np.append(dampers, (masses * [omega**2, 2 * ratio * omega]).T)

        def merit(x):
            excess = max(self.worst(self.usage, design(x)) - 1, 0)
            return self.worst(measure, design(x)) * (1 + 100 * excess)

        best = design(differential_evolution(merit, box, rng=seed, **options).x)
        return best, self.worst(measure, best)


def drawn_requirement(seed):
    """Return a random model with a requirement, as the dictionary of its file."""
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 5))
    drift = np.eye(n) - np.eye(n, k=-1)
    masses = 10 ** random.uniform(-0.4, 0.4, n)
    K = drift.T @ np.diag(100 * 10 ** random.uniform(-0.4, 0.4, n)) @ drift
    hz = np.sqrt(eigh(K, np.diag(masses), eigvals_only=True)) / (2 * np.pi)
    criterion = ("band_time", "peak_response", "rms_response")[seed % 3]
    output = str(random.choice(list(ORDERS)))
    model = {"criterion": criterion, "mass": masses.tolist(), "stiffness": K.tolist()}
    model |= {"modal_damping": random.uniform(0.003, 0.02), "threshold": 1e-2}
    model["watch"] = {"between": [int(random.integers(1, n + 1))], "output": output}
    if random.random() < 0.5:
        model["absorbers"] = [{"at": n, "mass": random.uniform(0.02, 0.1) * masses.sum() / 2}]
    if "absorbers" not in model or random.random() < 0.3:
        storeys = random.choice(n, min(n, random.integers(1, 4)), replace=False).tolist()
        model["dampers"] = [{"between": [j + 1, j][: j + 1], "bounds": [0, 60]} for j in storeys]
    if random.random() < 0.3:
        model["tolerance"] = 0.1
    if criterion == "band_time":
        places = random.integers(1, n + 1, random.integers(1, 4)).tolist()
        model["initial"] = {
            "release": [{"at": [j], "force": [random.uniform(50, 200)]} for j in places]
        }
        size = (2 * np.pi * hz[0]) ** ORDERS[output]
        model["watch"]["band"] = size * 10 ** random.uniform(-2.5, -1)
    else:
        model["load"] = {"between": [int(random.integers(1, n + 1))], "size": 100}
        model["load"]["hz"] = [hz[0] * 0.6, random.choice(hz) * 1.4]
    if random.random() < 0.4:  # a limit that binds, below what some middling design takes
        table = (model.get("absorbers") or model["dampers"])[0]
        key = "max_stroke" if "mass" in table else "max_force"
        table[key] = 1.0
        plain = Plain(model)
        tunings = [
            (one["mass"] * (6 * hz[0]) ** 2, 3 * one["mass"] * hz[0]) for one in plain.absorbers
        ]
        design = np.append([5.0] * len(plain.dampers), tunings)
        table[key] = float(plain.worst(plain.usage, design))
    return model


def as_toml(value, is_top=True):
    if isinstance(value, dict):
        pairs = [f"{key} = {as_toml(item, False)}" for key, item in value.items()]
        return "\n".join(pairs) if is_top else f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(as_toml(item, False) for item in value)}]"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()
