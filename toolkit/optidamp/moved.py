"""Import paths of earlier releases, which their programs and pickled results still use."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and the modules that now hold its names.
MOVED = {
    "checks": "settling.checks algebra.matrices",
    "classical": "design.classical",
    "closed_forms": "settling.closed_forms",
    "comparison": "design.comparison",
    "criteria": "solvers.objective solvers.criterion",
    "design.advising": "design.advice",
    "design.coefficients": "searches.coefficients",
    "design.descent": "searches.descent",
    "design.exploration": "searches.exploration",
    "design.forced": "design.frequency_response",
    "design.forced_check": "design.frequency_response",
    "design.landscape": "searches.landscape",
    "design.parallel": "searches.parallel",
    "design.placement": "searches.placement",
    "design.response": "design.decay design.damped_modes",
    "design.results": "searches.optimum",
    "design.tables": "design.formatting",
    "design.tolerance": "searches.tolerance",
    "design.tuning": "design.tune",
    "design.waiting": "algebra.progress",
    "evaluation": "solvers.evaluation",
    "execution": "publishing.kernel publishing.running publishing.reproduction files.writing",
    "factors": "algebra.factors",
    "files.matrices": "files.formats files.assembly",
    "frequency": "solvers.frequency",
    "initial": "structures.initial_conditions settling.starts",
    "methods": "solvers.refinement solvers.methods",
    "modal": "structures.projection",
    "multistart": "searches.exploration searches.descent",
    "optimum": "searches.optimum searches.coefficients",
    "paper.checks": "settling.checks",
    "paper.closed_forms": "settling.closed_forms",
    "paper.criteria": "settling.criteria",
    "paper.errors": "errors",
    "paper.ladder": "settling.ladder",
    "paper.roots": "settling.roots",
    "paper.scan": "settling.scan",
    "paper.starts": "settling.starts",
    "placement": "searches.placement",
    "plots.animation": "settling.plots.animation",
    "plots.maps": "settling.plots.maps",
    "plots.paper": "settling.plots.maps",
    "plots.schematics": "settling.plots.schematics plots.buildings",
    "problem": "design.problem design.calls",
    "propagation": "settling.ladder solvers.gradients",
    "publishing.records": "settling.records",
    "records": "settling.records files.writing",
    "reduction": "solvers.bases solvers.objective",
    "running": "publishing.running publishing.kernel",
    "search": "searches.optimum searches.landscape",
    "searches.forecast": "algebra.progress",
    "searches.pace": "algebra.progress",
    "searches.tunings": "searches.absorber_guesses",
    "solvers.choice": "solvers.refinement solvers.methods",
    "solvers.criteria": "solvers.evaluation",
    "solvers.crowds": "solvers.many_states",
    "solvers.dense": "solvers.objective solvers.criterion",
    "solvers.reduced": "solvers.bases solvers.objective",
    "solvers.reduction": "solvers.bases",
    "structure": "structures.structure algebra.eigenvalues",
    "structures.bases": "structures.ritz_vectors",
    "structures.digits": "inference.digits",
    "structures.factors": "algebra.factors",
    "structures.krylov": "algebra.krylov",
    "structures.matrices": "algebra.matrices",
    "structures.modal": "structures.projection",
    "structures.modes": "algebra.eigenvalues",
    "structures.progress": "algebra.progress",
    "structures.rigid": "inference.rigid",
    "structures.starts": "structures.initial_conditions",
    "structures.supports": "inference.supports",
    "system": "structures.system structures.dampers",
    "tuning": "design.tune",
    "uncoupled": "solvers.uncoupled",
}


# Classes that stored results name, and what they are called now.
RENAMED = {
    "Approximations": "solvers.refinement.refinement",
    "Reduced": "solvers.objective.Objective",
}


def old_spec(name: str) -> ModuleSpec | None:
    """Return how to build an old module, or None if there never was one of that name."""
    return ModuleSpec(name, _Successors()) if name.partition(".")[2] in MOVED else None


class _Successors(Loader):
    def exec_module(self, module: ModuleType) -> None:
        """Fill the module from its successors; or, if it has only moved, put that in its place."""
        paths = MOVED[module.__name__.partition(".")[2]].split()
        successors = list(map(_imported, paths))
        if len(successors) == 1:
            sys.modules[module.__name__] = successors[0]
            return
        for successor in successors:
            names = vars(successor)
            vars(module).update({key: names[key] for key in names if not key.startswith("__")})
        for old, path in RENAMED.items():
            home, _, new = path.rpartition(".")
            if home in paths:
                setattr(module, old, getattr(module, new))


def _imported(path: str) -> ModuleType:
    return import_module(path if path.startswith("settling.") else f"{__package__}.{path}")
