"""A judge of poles, curves, bands and harmonics, in physical coordinates.

It shares no code with the toolkit.
"""

from itertools import product

import numpy as np
from scipy.linalg import eigvals

from plain import ORDERS
from specified import ERRORS, Built, listed


def along(stated, hz):
    """Return a number, or a table that is straight on log axes, at these frequencies."""
    if not isinstance(stated, list):
        return stated + 0 * hz
    return np.exp(np.interp(np.log(hz), *np.log(stated).T))


class Job(Built):
    """A model with one design and one value of each error."""

    def solve(self, load):
        """Return the fundamentals, and for each harmonic its frequencies and displacements."""
        table = next((load[key] for key in ("size", "psd") if isinstance(load.get(key), list)), 0)
        hz = np.geomspace(*(load.get("hz") or (table[0][0], table[-1][0])), self.points)
        return hz, [self.tone(load, hz, **one) for one in load.get("harmonics", [{}])]

    def tone(self, load, hz, order=1, size=None):
        s = 2j * np.pi * order * hz
        size = along(size or load.get("size", 1), hz)
        if "base" in load:  # the displacements are measured from the base
            base = size * s ** -ORDERS[load["base"]]
            force = -np.outer(s**2 * base, self.M.diagonal())
        else:
            base = 0 * s
            weights = load.get("weights", [1, -1])
            lags = np.radians(load.get("phases", [0] * len(weights)))
            places = zip(load["between"], weights, lags, strict=False)
            shape = sum(w * np.exp(-1j * order * lag) * self.stroke([at]) for at, w, lag in places)
            force = np.outer(size, shape)
        K, C = self.matrices(self.design)
        Z = K + s[:, None, None] * C + s[:, None, None] ** 2 * self.M
        return s, np.linalg.solve(Z, force[..., None])[..., 0], base

    def under(self, number, stroke, gain, is_rms=False, limit=1, carried=0, band=None):
        load = self.loads[number]
        hz, tones = self.solved[number]
        if band:
            hz = np.geomspace(max(band / 10**0.05, hz[0]), min(band * 10**0.05, hz[-1]), 400)
            tones = [self.tone(load, hz)]
        sizes = [
            abs((x @ stroke + carried * base) * gain(s)) / along(limit, band or s.imag / 2 / np.pi)
            for s, x, base in tones
        ]
        if "psd" not in load:
            return np.linalg.norm(sizes, 2 if load.get("combine") == "rss" else 1, axis=0).max()
        rms = np.trapezoid(sizes[0] ** 2 * along(load["psd"], hz), hz) ** 0.5
        return rms if is_rms else 4 * rms

    def poles(self):
        K, C = self.matrices(self.design)
        one, none = np.eye(len(K)), 0 * K
        scale = np.sqrt(K.trace() / self.M.trace())
        A = np.block([[none, one], [-K / scale**2, -C / scale]])
        poles = eigvals(A, np.block([[one, none], [none, self.M]]))
        return scale * poles[(abs(poles) < 1e7) & (abs(poles) > 1e-5)]

    def shares(self):
        """Return the share of each limit, in the order of the results."""
        shares = self.device_shares()
        for watch, key in product(self.watches, ("max_peak", "max_rms")):
            if key in watch:
                shares.append(max(self.watched(watch, key)))
        if decay := self.model.get("decay"):
            poles = self.poles()
            low, high = 2 * np.pi * np.array(decay["hz"])
            poles = poles[(low <= abs(poles)) & (abs(poles) <= high)]
            shares.append(decay["min_ratio"] / min(-poles.real / abs(poles), default=1))
        return np.array(shares)

    def watched(self, watch, key):
        for j, load in enumerate(self.loads):
            hz, _ = self.solved[j]
            counts = watch.get("name") in load.get("watches", [watch.get("name")])
            if not counts or (key == "max_rms" and "psd" not in load):
                continue
            centres = [c for c in 10 ** (np.arange(-30, 40) / 10) if hz[0] <= c <= hz[-1]]
            carried = watch.get("relative") is False
            for band in centres if key == "max_rms" and "bands" in watch else [None]:
                keys = key == "max_rms", watch[key], carried, band
                yield self.under(j, *self.output(watch), *keys)


def worst_shares(model, design, samples=5, points=4000):
    widths = [model.get(key, 0) for key in ERRORS]
    errors = product(*(1 + w * np.linspace(-1, 1, samples if w else 1) for w in widths))
    return np.max([Job(model, design, one, points).shares() for one in errors], axis=0)


def drawn(seed):
    """Draw a chain that has every new key, beside some of the old ones."""
    random = np.random.default_rng([38, seed])
    n = int(random.integers(3, 5))
    drift = np.eye(n) - np.eye(n, k=-1)
    springs = 1000 * 10 ** random.uniform(-0.3, 0.3, n)
    masses = 10 ** random.uniform(-0.3, 0.3, n)
    is_free, has_base = seed % 5 == 4, seed % 5 == 3
    springs[0] *= not is_free
    K = drift.T @ np.diag(springs) @ drift
    first = np.sqrt(np.sort(np.linalg.eigvals(K / masses[:, None]).real)[int(is_free)]) / 2 / np.pi
    if seed % 5 == 1:
        masses[0] = 0  # what the modes leave out, as a flexibility
    model = {"mass": masses.tolist(), "stiffness": K.tolist(), "modal_damping": 0.01}
    model["dampers"] = [{"between": [n - 1, n], "bounds": [0.5, 30], "max_force": 1.0}]
    model["absorbers"] = [{"at": n, "mass": 0.05 * masses.sum(), "max_stroke": 1.0}]
    if seed % 5 == 2:
        model["dampers"][0]["brace"] = 2000
    for key in random.choice(ERRORS, random.integers(3), replace=False).tolist():
        model[key] = 0.15 if key == "tolerance" else 0.04

    def curve(*multiples):
        return [[float(first * x), float(10 ** random.uniform(-0.4, 0.4))] for x in multiples]

    place = {"between": [2, n], "weights": [1, 0.7], "phases": [0, float(random.uniform(0, 360))]}
    place = {"base": "velocity"} if has_base else place
    harmonics = [{"order": 1, "size": curve(0.2, 0.4, 0.7)}, {"order": 2.5, "size": 0.5}]
    harmonics += [{"order": 4, "size": 0.3}]
    periodic = {"harmonics": harmonics, "hz": [0.25 * first, 0.65 * first]}
    periodic["combine"] = ("sum", "rss")[seed % 2]
    noise = {"base": "acceleration"} if has_base else {"between": [2]}
    model["load"] = [
        {"name": "periodic", "watches": ["a"]} | place | periodic,
        {"name": "run-up", "watches": ["a"], "size": curve(0.5, 1.1, 3)} | place,
        {"name": "noise", "watches": ["b"], "psd": curve(0.4, 1, 2.6)} | noise,
    ]
    seen = {"between": [n, 2]} if is_free else {"between": [n], "relative": not has_base}
    model["watch"] = [
        {"name": name, "output": str(random.choice(list(ORDERS)))} | seen for name in "ab"
    ]
    model["watch"][0]["max_peak"] = curve(0.6, 1.02, 2)
    model["watch"][1] |= {"bands": "third-octave", "max_rms": curve(0.5, 2)}
    model["decay"] = {"min_ratio": 0.03, "hz": [0, float(20 * first)]}

    limits = [(model["dampers"][0], "max_force"), (model["absorbers"][0], "max_stroke")]
    limits += [*zip(listed(model["watch"]), ("max_peak", "max_rms"), strict=True)]
    limits += [(model["decay"], "min_ratio")]
    middling = Job(model, [8, 0.05 * masses.sum(), first, 0.15], points=500).shares()
    for (table, key), share in zip(limits, middling, strict=True):
        factor = float(share * 10 ** random.uniform(-0.1, 0.2)) ** (-1 if key == "min_ratio" else 1)
        table[key] = (
            np.array(table[key]) * ([1, factor] if np.ndim(table[key]) else factor)
        ).tolist()
    return model
