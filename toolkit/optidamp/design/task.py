"""One criterion of a question, and the searches that the loop can ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from settling.checks import Array

from ..algebra.threads import threads_for
from ..question.question import Question
from ..question.variables import Variables
from ..searches.damping import best_damping
from ..searches.descent import EXACT
from ..searches.found import Found, Options, Valley, ranked
from ..searches.placement import AS_GOOD_A_LAYOUT, best_placement
from ..solvers.objective import Objective
from ..solvers.refinement import Refinement

# A descent on a larger basis also tries this many of the other local minima.
CLOSE_RIVALS = 2
BY_VALUE = attrgetter("value")


@dataclass(frozen=True)
class Task:
    """A criterion to minimise. The dampers may be `fitted` already, and some variables `held`.

    With a `start`, it is only descended from that design, in the `known` cases if there are any.
    """

    question: Question
    refinement: Refinement
    options: Options
    held: Mapping[int, float] = field(default_factory=dict)
    fitted: tuple[int, ...] | None = None
    start: Found | None = None
    known: Array | None = None

    def variables(self, indices: tuple[int, ...]) -> Variables:
        """Return the table of variables with just these dampers."""
        return self.question.variables.only(indices).given(self.held)

    @property
    def corners(self) -> Array:
        """The cases that a search begins with, each a row of factors on the variables."""
        question = self.question
        fitted = question.variables.only(range(question.count or len(question.names)))
        corners = fitted.uncertainty.cases(3 if self.refinement.goal.kind.has_cliffs else 2)
        if any(watch.deadline for watch in question.watches):
            # The motion at a deadline can pass through zero at both edges, and peak between them.
            return np.unique([*corners, np.ones(corners.shape[1])], axis=0)
        return corners

    def search(self, objective: Objective, cases: Array) -> Found:
        """Minimise the worst of these cases, globally."""
        question = self.question
        if self.start is not None:
            return self.descend(self.start, objective, cases)
        with threads_for(objective.is_heavy):
            if question.count and self.fitted is None:
                count = question.count
                return best_placement(objective, cases, question.variables, self.options, count)
            indices = tuple(range(len(question.names))) if self.fitted is None else self.fitted
            part = objective.only(indices)
            found = best_damping(part, cases, self.variables(indices), self.options)
        return replace(found, indices=indices)

    def descend(self, start: Found, objective: Objective, cases: Array) -> Found:
        """Descend from a design, or from a close local minimum that is now better."""
        guesses = [start.vector, *(rival.coefficients for rival in start.rivals[:CLOSE_RIVALS])]
        part = objective.only(start.indices)
        variables = self.variables(start.indices)
        with threads_for(objective.is_heavy):
            end = best_damping(part, cases, variables, self.options, EXACT, np.array(guesses))
        moved = "vector", "value", "active_bounds", "on_budget"
        start = replace(start, **{key: getattr(end, key) for key in moved})
        return replace(start, evaluations=start.evaluations + end.evaluations)

    def search_again(self, known: Found, objective: Objective, cases: Array) -> Found:
        """Search with more cases than a design was found in.

        More cases only raise each local minimum, so only those that lay below the result can win.
        """
        if known.search == "scan":  # another costs little, and sees every narrow minimum
            return self.search(objective, cases)
        best = self.descend(replace(known, rivals=()), objective, cases)
        if self.question.count and best.value > AS_GOOD_A_LAYOUT * known.value:
            return self.search(objective, cases)
        minima = []
        for other in known.minima:
            if other.value < best.value:
                start = replace(best, vector=other.coefficients)
                best, loser = sorted((best, self.descend(start, objective, cases)), key=BY_VALUE)
                other = Valley(loser.vector, loser.value)
            minima.append(other)
        return replace(best, minima=tuple(ranked(minima)))
