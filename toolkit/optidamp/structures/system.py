"""The vibrating system M x'' + C x' + K x = 0."""

from collections.abc import Iterable
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from settling import checks
from settling.checks import Array

from ..algebra import matrices
from ..algebra.factors import is_semidefinite
from ..algebra.matrices import Matrix
from ..errors import InputError, blaming
from ..inference.digits import FULL
from ..inference.findings import Finding, warn_of
from ..inference.soft_modes import round_off_rows
from ..inference.supports import cleared_rows, with_columns_cleared
from .dampers import Damper, DamperLike, damping_matrix
from .labels import Rows
from .magnitudes import check_magnitude
from .structure import Structure

# Each of Caughey's dampers is a full matrix, so more rows would take too much memory.
MOST_CAUGHEY_ROWS = 200

NOT_PLACED = (
    "Only dampers can be placed. To choose among places for absorbers, put one at each with "
    'mass = [0, most] and criterion = "added_mass"; those that are not needed get no mass'
)


class System:
    """A linear structure, M x'' + C x' + K x = 0, with energy (x'ᵀM x' + xᵀK x) / 2.

    Parameters
    ----------
    M, K : array, nested list, sparse matrix, or a scalar for one mass
        Symmetric mass and stiffness. The structure may be free, and fixed and massless
        rows may stay in.
    C : same kinds, optional
        Damping that is always present; positive semidefinite.
    modal_damping : float
        A damping ratio added to every elastic mode: 0.01 is 1% of critical.
    fixed : list, optional
        DOFs to hold still: numbers from 0, labels such as "36.3", or whole nodes, as "36".
    labels : list, optional
        For each DOF a name, such as "wheel"; or its "node.direction", or (node, direction).
    digits : int, optional
        The significant digits that K was exported with. By default its numbers tell.
    find_supports : bool
        Whether to take penalties, and placeholders on uncoupled rows, as supports and ties.
    rigid_modes : int, optional
        The number of rigid-body modes; 0 means that the structure is held. By default K
        tells, and a warning says when it cannot.

    Examples
    --------
    >>> car = System([[300, 0], [0, 40]], [[20e3, -20e3], [-20e3, 200e3]])
    >>> car.frequencies.round(2).tolist()
    [7.74, 70.76]
    """

    braced: tuple[tuple[Damper, float], ...] = ()  # fitted dampers that C cannot hold
    has_modal_term = False  # whether its first damping term holds the modes' own damping ratios
    assembly: Any = None  # where absorbers were fitted, the parts that it was made from
    _terms: tuple[tuple[DamperLike, float], ...] = ()  # what was added up to C
    # A program may edit C, M or K in place. These show that.
    _summed: Array = np.zeros(0)  # C's diagonal when the terms were added up
    _cleared: np.ndarray = np.zeros(0)
    _summed_checksum: int | None = None
    _analysed_checksum: int | None = None
    _findings: tuple[Finding, ...] = ()  # on entries that were changed before the analysis

    def __init__(
        self,
        M: Any,
        K: Any,
        C: Any = None,
        modal_damping: float = 0.0,
        *,
        fixed: Iterable[int | str] | None = None,
        labels: Any = None,
        digits: int | None = None,
        find_supports: bool = True,
        rigid_modes: int | None = None,
    ) -> None:
        M = matrices.compact(matrices.square_matrix("M", M))
        self.size: int = M.shape[0]
        K = matrices.compact(matrices.square_matrix("K", K, self.size))
        for name, matrix in (("M", M), ("K", K)):
            check_magnitude(f"the largest entry of {name}", matrix.diagonal())
        self.modal_damping = checks.number("modal_damping", modal_damping)
        rows = Rows.of(self.size, labels)
        with blaming("fixed"):
            held = rows.mask(() if fixed is None else fixed)
        if digits is not None:
            digits = min(checks.whole_number("digits", digits, least=3), FULL)
        if rigid_modes is not None:
            rigid_modes = checks.whole_number("rigid_modes", rigid_modes, least=0)
        M, K = self._cleaned(M, K, rows, rigid_modes)
        self.M = matrices.public(M)
        self.K = matrices.public(K)
        self.structure = Structure(M, K, rows, held, bool(find_supports), digits, rigid_modes)
        self._analysed_checksum = matrices.checksum(self.M, self.K)
        warn_of(self.findings)
        nothing = (sparse.csr_array if self.structure.is_large else np.zeros)(M.shape)
        self.C = nothing if C is None else self.checked_damping("C", C)

    def _cleaned(
        self, M: Matrix, K: Matrix, rows: Rows, rigid_modes: int | None
    ) -> tuple[Matrix, Matrix]:
        """Return symmetric matrices, without the entries that stand for none."""
        self._cleared = cleared = cleared_rows(K)
        M = with_columns_cleared(M, cleared)
        K = with_columns_cleared(K, cleared)
        if cleared.any():
            reading = f"{rows.listed(cleared)} taken as fixed"
            remedy = "if they move, export K with their couplings"
            self._findings += (Finding("supports", reading, "rows of the identity", remedy),)
        noise = round_off_rows(M, K)
        if noise.any() and (rigid_modes is None or rigid_modes >= noise.sum()):
            K = with_columns_cleared(K, noise)
            reading = f"the stiffness of {rows.listed(noise)} taken as zero"
            evidence = "beside their mass it is round-off"
            remedy = "rigid_modes = 0 keeps it"
            self._findings += (Finding("rigid modes", reading, evidence, remedy),)
        return matrices.symmetrised("M", M), matrices.symmetrised("K", K)

    @property
    def was_edited(self) -> bool:
        """Whether a program has changed M or K since they were analysed."""
        return self._analysed_checksum not in (None, matrices.checksum(self.M, self.K))

    def refreshed(self) -> "System":
        """Analyse M and K again if they were edited, and return the same system."""
        if self.was_edited:
            rows, held, guess, digits, rigid_modes = self.structure.stated
            M = matrices.compact(matrices.square_matrix("M", self.M, self.size))
            K = matrices.compact(matrices.square_matrix("K", self.K, self.size))
            M, K = self._cleaned(M, K, rows, rigid_modes)
            self.structure = Structure(M, K, rows, held, guess, digits, rigid_modes)
            self._analysed_checksum = matrices.checksum(self.M, self.K)
            warn_of(self.findings)
        return self

    def snapshot(self) -> "System":
        """Return a copy whose damping later edits cannot reach."""
        system = copy(self.refreshed())
        system.C = self.C.copy()
        return system

    def __repr__(self) -> str:
        return f"<System with {self.size} degrees of freedom>"

    @property
    def frequencies(self) -> Array:
        """Undamped elastic frequencies in rad/s, ascending; past 2,000 rows, the lowest 20."""
        return self.refreshed().structure.modes.frequencies.copy()

    @property
    def rigid_modes(self) -> int:
        """The number of rigid-body modes."""
        return self.refreshed().structure.rigid_count

    @property
    def findings(self) -> list[Finding]:
        """What was inferred from the matrices: supports, ties, digits and rigid modes."""
        return [*self._findings, *self.structure.findings]

    def add_findings(self, findings: Iterable[Finding]) -> None:
        """Keep what was inferred while its files were read."""
        self._findings += tuple(findings)

    @property
    def notes(self) -> list[str]:
        """The findings, as sentences."""
        return list(self.findings)

    def row(self, label: str) -> int:
        """Return the index, from 0, of the row with this "node.direction"."""
        return self.structure.rows.one(label)

    def damped(self, C: Any) -> "System":
        """Return a new System with the matrix `C` added to the damping."""
        return self.with_terms([(self.checked_damping("C", C), 1.0)])

    def with_dampers(self, dampers: Iterable[DamperLike], coefficients: ArrayLike) -> "System":
        """Return a new System with sum(c_j D_j) added to the damping."""
        checked = self.checked_dampers(dampers)
        values = checks.real_array("coefficients", coefficients).ravel()
        if len(values) != len(checked) or (values < 0).any():
            raise InputError(f"coefficients must be {len(checked)} numbers, none negative")
        return self.with_terms(list(zip(checked, values.tolist(), strict=True)))

    def with_terms(self, terms: list[tuple[DamperLike, float]]) -> "System":
        """Return a new System with these checked dampers, each with its coefficient."""
        system = copy(self)
        system.assembly = None
        has_flexibility = self.structure.rows.flexibility is not None
        system._terms = self._unbraced_terms()
        for damper, value in terms:
            if isinstance(damper, Damper) and (
                damper.brace or damper.flexibility or (has_flexibility and damper.points)
            ):
                system.braced += ((damper, value),)
            elif value:
                system._terms += ((damper, value),)
                system.C = system.C + value * damping_matrix(damper, self.size)
        system._summed = system.C.diagonal().copy()
        system._summed_checksum = matrices.checksum(system.C)
        return system

    def _unbraced_terms(self) -> tuple[tuple[DamperLike, float], ...]:
        is_their_sum = np.array_equal(self._summed, self.C.diagonal())
        if is_their_sum and self._summed_checksum in (None, matrices.checksum(self.C)):
            return self._terms
        return ((self.C, 1.0),) if self.C.diagonal().any() else ()

    @property
    def damping_terms(self) -> list[tuple[DamperLike, float]]:
        """The dampers that are fitted, each with its coefficient; modal damping aside.

        Their sum, C, no longer shows which digits each was rounded to.
        """
        return [*self._unbraced_terms(), *self.braced]

    def checked_dampers(self, dampers: Any, may_be_none: bool = False) -> tuple[DamperLike, ...]:
        """Return the dampers with their labels resolved, or as clean matrices, if they fit."""
        is_one_matrix = getattr(dampers, "ndim", None) == 2
        is_list = isinstance(dampers, Iterable) and not is_one_matrix
        if not is_list or not ((dampers := list(dampers)) or may_be_none):
            raise InputError("dampers must be a non-empty list of matrices or Damper objects")
        checked = []
        for index, damper in enumerate(dampers):
            name = f"dampers[{index}]"
            if isinstance(damper, Damper):
                with blaming(name):
                    damper = damper.placed(self.structure)
            elif hasattr(damper, "heaviest"):
                raise InputError(f"{name} is an Absorber; list it in absorbers. {NOT_PLACED}")
            else:
                damper = self.checked_damping(name, damper)
                if not damper.diagonal()[self.structure.moving].any():
                    raise InputError(f"{name} is zero, or acts on fixed degrees of freedom only")
            checked.append(damper)
        return tuple(checked)

    def checked_damping(self, name: str, value: Any) -> Matrix:
        """Return a clean damping matrix, if it fits this system and only removes energy."""
        if value is self.M or value is self.K:  # checked already, and costly to check again
            return value
        matrix = matrices.compact(matrices.square_matrix(name, value, self.size))
        matrix = matrices.symmetrised(name, with_columns_cleared(matrix, self._cleared))
        if not is_semidefinite(matrices.submatrix(matrix, self.structure.moving)):
            raise InputError(f"{name} is not positive semidefinite: negative damping adds energy")
        return matrices.public(matrix)


def chain(n: int) -> System:
    """Return the paper's Fig. 2: `n` unit masses joined by unit springs between two walls.

    Parameters
    ----------
    n : int
        The number of masses.

    Returns
    -------
    System
        The chain, with no damping.

    Examples
    --------
    >>> import optidamp as od
    >>> print(od.chain(2).frequencies.round(3))
    [1.    1.732]
    """
    n = checks.whole_number("n", n)
    matrices.check_size("the chain", n)
    K = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    return System(sparse.eye_array(n), K)


def caughey(system: System) -> list[Array]:
    """Return dampers that span full Caughey damping; each coefficient is a mode's ratio.

    They are 2 ω M φ φᵀ M. The power series in M⁻¹K spans the same matrices, but needs
    negative coefficients and is badly conditioned.

    Parameters
    ----------
    system : System
        The structure, with its dampers fitted.

    Returns
    -------
    list of array
        One damping matrix for each mode.

    Examples
    --------
    >>> import optidamp as od
    >>> chain = od.chain(2)
    >>> print(od.optimize(chain, od.caughey(chain), "energy_integral").coefficients.round(2))
    [1. 1.]
    """
    if system.size > MOST_CAUGHEY_ROWS:
        raise InputError(f"caughey needs at most {MOST_CAUGHEY_ROWS} degrees of freedom")
    modes = system.refreshed().structure.modes
    momenta = (system.M @ modes.shapes).T
    return [2 * w * np.outer(p, p) for w, p in zip(modes.frequencies, momenta, strict=True)]
