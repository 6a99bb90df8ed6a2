"""A judge of whole specifications, on the solver of `physical`. It shares no code with the toolkit.

A design is the dampers' coefficients, and then each absorber's mass, frequency and damping ratio.
"""

from itertools import product

import numpy as np

from physical import Physical
from plain import ORDERS

ERRORS = "tolerance", "detuning", "frequency_tolerance"


def listed(tables):
    return [tables] if isinstance(tables, dict) else list(tables or [])


def design_of(best):
    return np.append(best.coefficients, [(one.mass, one.hz, one.ratio) for one in best.absorbers])


class Built(Physical):
    """A model with one design, and one value of each error: for all devices, or for each."""

    def __init__(self, model, design, errors=(1, 1, 1), points=6000):
        dashpots, tuning, frequency = errors
        count = len(model.get("dampers", []))
        tunings = np.reshape(design[count:], (-1, 3))
        model = dict(model)
        self.shapes = {}
        if modal := model.get("modal"):
            omega = 2 * np.pi * np.array(modal["hz"])
            model["mass"] = modal["masses"] + 0 * omega
            model["stiffness"] = np.diag(model["mass"] * omega**2)
            model["modal_damping"] = modal["ratios"]
            self.shapes = modal["shapes"]
        model.setdefault("modal_damping", 0)
        model["stiffness"] = frequency**2 * np.array(model["stiffness"])
        pairs = zip(model.get("absorbers", []), tunings, strict=True)
        model["absorbers"] = [table | {"mass": mass} for table, (mass, _, _) in pairs]
        super().__init__(model)
        mass, omega, ratio = (tunings * [1, 2 * np.pi, 1]).T
        dashpots = np.broadcast_to(dashpots, count + len(mass))
        parts = [mass * (tuning * omega) ** 2, dashpots[count:] * 2 * ratio * mass * omega]
        self.design = np.append(dashpots[:count] * design[:count], np.transpose(parts))
        self.points = points
        self.loads = listed(model.get("load"))
        self.watches = listed(model.get("watch"))
        self.solved = list(map(self.solve, self.loads))

    def stroke(self, rows, weights=None):
        rows = rows if isinstance(rows, list) else [rows]
        vector = np.zeros(len(self.M))
        for row, weight in zip(rows, np.atleast_1d(weights or [1, -1]), strict=False):
            if isinstance(row, str):
                vector[: self.bare] += weight * np.array(self.shapes[row])
            else:
                vector[row - 1] += weight
        return vector

    def solve(self, load):
        """Return a load's frequencies, its density if it is random, and the displacements."""
        table = np.array(load["psd"]) if isinstance(load.get("psd"), list) else None
        hz = np.geomspace(*np.broadcast_to(load.get("hz") or table[[0, -1], 0], 2), self.points)
        density = load.get("psd")
        if table is not None:
            density = np.exp(np.interp(np.log(hz), *np.log(table).T, -np.inf, -np.inf))
        force = -self.M.diagonal()  # the base's acceleration, with motion measured from it
        if "between" in load:
            force = self.stroke(load["between"], load.get("weights"))
        K, C = self.matrices(self.design)
        s = 2j * np.pi * hz[:, None, None]
        x = np.linalg.solve(K + s * C + s**2 * self.M, force[:, None] + 0 * s)[..., 0]
        return hz, density, load.get("size", 1) * x

    def under(self, number, stroke, gain, is_rms=False):
        hz, density, x = self.solved[number]
        sizes = abs(x @ stroke * gain(2j * np.pi * hz))
        if density is None and not is_rms:
            return sizes.max()
        rms = np.trapezoid(sizes**2 * (2 if density is None else density), hz) ** 0.5
        return rms if is_rms else self.loads[number].get("peak_factor", 4) * rms

    def output(self, watch):
        order = ORDERS[watch.get("output", "displacement")]
        return self.stroke(watch["between"], watch.get("weights")), lambda s: s**order

    def seen(self, watches, loads=None, is_rms=False):
        return max(
            self.under(j, *self.output(watch), is_rms)
            for j in (range(len(self.loads)) if loads is None else loads)
            for watch in watches
            if watch.get("name") in self.loads[j].get("watches", [watch.get("name")])
        )

    def device_shares(self):
        shares = []
        tables = self.dampers + self.absorbers
        for table, (k, c), link in zip(tables, self.devices(self.design), self.links, strict=True):
            gains = {"max_force": lambda s, k=k, c=c: k + c * s, "max_stroke": lambda s: s**0}
            for key in (key for key in gains if key in table):
                sizes = [self.under(j, link, gains[key]) for j in range(len(self.loads))]
                if "initial" in self.model and c:
                    sizes.append(abs(self.motion(self.design, link, gains[key])[1]).max())
                shares.append(max(sizes) / table[key] if c else 0)
        return shares

    def shares(self):
        """Return the share of each limit, in the order of the results."""
        shares = self.device_shares()
        random = [j for j, load in enumerate(self.loads) if "psd" in load]
        for watch in self.watches:
            if "max_peak" in watch:
                shares.append(self.seen([watch]) / watch["max_peak"])
            if "max_rms" in watch:
                shares.append(self.seen([watch], random, is_rms=True) / watch["max_rms"])
            if "deadline" in watch:
                late = watch["deadline"] * np.linspace(1, 3, self.points)
                _, y = self.motion(self.design, *self.output(watch), late)
                shares.append(abs(y).max() / watch["band"])
        for j, load in enumerate(self.loads):
            if "max_peak" in load:
                shares.append(self.seen(self.watches, [j]) / load["max_peak"])
        return np.array(shares)

    def value(self, criterion):
        if criterion == "added_mass":
            return sum(table["mass"] for table in self.absorbers)
        if criterion == "utilisation":
            return self.shares().max()
        return self.seen(self.watches, is_rms=criterion == "rms_response")


def cases(model, design, samples=5, points=6000):
    """Return the model as built with every combination of so many values of each error."""
    widths = [model.get(key, 0) for key in ERRORS]
    errors = product(*(1 + w * np.linspace(-1, 1, samples if w else 1) for w in widths))
    return [Built(model, design, one, points) for one in errors]


def drawn_specification(seed):
    """Draw a chain with several loads and watches, and limits near what a middling design takes."""
    random = np.random.default_rng([30, seed])
    n = int(random.integers(2, 5))
    drift = np.eye(n) - np.eye(n, k=-1)
    K = drift.T @ np.diag(1000 * 10 ** random.uniform(-0.4, 0.4, n)) @ drift
    masses = 10 ** random.uniform(-0.3, 0.3, n)
    first = np.sqrt(np.linalg.eigvals(K / masses[:, None]).real.min()) / (2 * np.pi)
    if seed % 4 == 1:
        masses[0] = 0
    model = {"mass": masses.tolist(), "stiffness": K.tolist(), "modal_damping": 0.01}
    model["absorbers"] = [{"at": n, "mass": 0.04 * masses.sum()}]
    model["dampers"] = [{"between": [1], "bounds": [0, 20]}]
    if seed % 4 == 2:
        model["dampers"][0]["brace"] = 3000
    for key in random.choice(ERRORS, random.integers(3), replace=False).tolist():
        model[key] = 0.1 if key == "tolerance" else 0.04
    model["watch"] = [
        {"name": f"w{j}", "between": [int(random.integers(2, n + 1))], "relative": True}
        | {"output": str(random.choice(list(ORDERS)))}
        for j in range(2)
    ]
    hz = [float(first * random.uniform(0.5, 1.05)), float(first * random.uniform(1.1, 4))]
    spectrum = [[first / 3, 0.4], [first, 0.1], [3 * first, 0.2]]
    place = {"base": "acceleration"} if seed % 4 == 3 else {"between": [int(random.integers(1, n))]}
    model["load"] = [
        {"name": "sine", "between": [n], "size": 0.5, "hz": hz, "watches": ["w0"]},
        {"name": "noise", "psd": np.array(spectrum).tolist(), "peak_factor": 3.5} | place,
    ]
    model["watch"][0]["max_peak"] = model["watch"][1]["max_rms"] = 1.0
    model["absorbers"][0]["max_stroke"] = 1.0
    limits = [(model["absorbers"][0], "max_stroke")]
    limits += [(model["watch"][0], "max_peak"), (model["watch"][1], "max_rms")]
    if seed % 3 == 0:
        model["initial"] = {"release": [{"at": n, "force": 2}], "impulse": [{"at": n, "size": 0.1}]}
        model["watch"][1] |= {"band": 1.0, "deadline": float(6 / first)}
        limits.append((model["watch"][1], "band"))
    middling = [5, model["absorbers"][0]["mass"], first, 0.15]
    for (table, key), size in zip(limits, Built(model, middling).shares(), strict=True):
        table[key] = float(size * 10 ** random.uniform(-0.15, 0.25))
    if seed % 2:
        model["absorbers"][0]["mass"] = [0.01 * masses.sum(), 0.15 * masses.sum()]
    return model
