"""Import paths of earlier releases, which their programs and pickled results still use."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and the modules that now hold its names.
MOVED = {
    "checks": "paper.checks algebra.matrices",
    "classical": "design.classical",
    "closed_forms": "paper.closed_forms",
    "comparison": "design.comparison",
    "criteria": "solvers.objective",
    "design.coefficients": "searches.coefficients",
    "design.descent": "searches.descent",
    "design.exploration": "searches.exploration",
    "design.landscape": "searches.landscape",
    "design.parallel": "searches.parallel",
    "design.placement": "searches.placement",
    "design.results": "searches.optimum",
    "design.tables": "design.formatting",
    "design.tolerance": "searches.tolerance",
    "evaluation": "solvers.evaluation",
    "execution": "publishing.kernel publishing.running publishing.reproduction files.writing",
    "files.matrices": "files.formats files.assembly",
    "frequency": "solvers.frequency",
    "initial": "structures.initial_conditions paper.starts",
    "methods": "solvers.refinement",
    "modal": "structures.modal",
    "optimum": "searches.optimum searches.coefficients",
    "plots.paper": "plots.maps",
    "problem": "design.problem design.calls",
    "records": "publishing.records files.writing",
    "reduction": "solvers.reduction",
    "search": "searches.optimum searches.landscape",
    "solvers.choice": "solvers.refinement",
    "solvers.criteria": "solvers.evaluation",
    "solvers.crowds": "solvers.many_states",
    "solvers.dense": "solvers.objective",
    "solvers.reduced": "solvers.reduction",
    "structure": "structures.structure algebra.eigenvalues",
    "structures.digits": "inference.digits",
    "structures.factors": "algebra.factors",
    "structures.krylov": "algebra.krylov",
    "structures.matrices": "algebra.matrices",
    "structures.modes": "algebra.eigenvalues",
    "structures.progress": "algebra.progress",
    "structures.rigid": "inference.rigid",
    "structures.starts": "structures.initial_conditions",
    "structures.supports": "inference.supports",
    "system": "structures.system structures.dampers",
    "tuning": "design.tuning",
    "uncoupled": "solvers.uncoupled",
}


class OldPaths:
    """An import hook that builds an old module when it is first asked for."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Claim the old names."""
        package, _dot, module = name.partition(".")
        claimed = package == __package__ and module in MOVED
        return ModuleSpec(name, self) if claimed else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        """Leave it to Python."""

    def exec_module(self, module: ModuleType) -> None:
        """Fill the module from its successors."""
        for successor in MOVED[module.__name__.partition(".")[2]].split():
            names = vars(import_module(f"{__package__}.{successor}"))
            vars(module).update({key: names[key] for key in names if not key.startswith("__")})


def old_module(name: str) -> ModuleType:
    """Serve `optidamp.system` and the like as attributes, as the package's `__getattr__`."""
    if name not in MOVED:
        raise AttributeError(f"module {__package__!r} has no attribute {name!r}")
    return import_module(f"{__package__}.{name}")


sys.meta_path.append(OldPaths())
