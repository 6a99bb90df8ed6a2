"""A shorter last step for the paper's ladder, where many states move in many modes."""

from math import comb, factorial

import numpy as np

from ..paper.checks import Array
from ..paper.ladder import ORDER, Ladder, dots, energies, negligible_term

LEAST_MODES, LEAST_STATES = 24, 100  # for fewer, the ladder's own step is as quick


class ManyStatesLadder(Ladder):
    """Expands E' = -2 vᵀΓv in place of E = |y|², so that each product is a quarter the size."""

    def _energy_polynomial(
        self, states: Array, targets: Array, pooled: bool, steps: Array
    ) -> Array:
        n = len(self.damping)
        if n < LEAST_MODES or len(targets) < LEAST_STATES:
            return super()._energy_polynomial(states, targets, pooled, steps)
        turn, drag = self._generator[:n, n:].diagonal()[:, None], self._generator[n:, n:]
        # The derivatives of v and of -Γv, in units of the step.
        v, force = np.empty((2, ORDER + 1, n, len(targets)))
        v[0], terms = states[n:], [energies(states) - targets]
        for k in range(ORDER):
            if k:
                spring, pulled = (turn, states[:n]) if k == 1 else (turn**2, v[k - 2])
                np.subtract(force[k - 1], np.multiply(spring, pulled, out=v[k]), out=v[k])
            np.matmul(drag, v[k], out=force[k])
            # Leibniz's rule; Γ is symmetric, so its terms come in equal pairs.
            pairs = [
                comb(k, i) * (2 if 2 * i < k else 1) * dots(force[i], v[k - i], pooled=False)
                for i in range(k // 2 + 1)
            ]
            terms.append(2 / factorial(k + 1) * np.sum(pairs, axis=0))
            if (abs(terms[-1]) < negligible_term(terms[1], steps)).all():
                break
        return np.array(terms)
