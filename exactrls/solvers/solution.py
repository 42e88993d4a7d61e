"""Solution: a proved least-squares solution, and what can be worked out from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

from exactrls import display
from exactrls.certificates.certificate import Certificate, symbolic_nullspace
from exactrls.certificates.claims import solution_claim
from exactrls.certificates.conditions import prove_covariance, prove_solution, require
from exactrls.certificates.problem import Problem, Rows
from exactrls.certificates.products import is_product, product
from exactrls.certificates.ranks import proved_nullspace, proved_rank, rank_is_tested
from exactrls.errors import InputError
from exactrls.fields import Element, Field
from exactrls.kernels import Block, vstack
from exactrls.matrix import Matrix, unwrap, wrap
from exactrls.pickling import Later, Reduced, pickled
from exactrls.solvers import constrained, methods, ridge
from exactrls.solvers.consistency import NEVER, all_zero, solvable_where
from exactrls.solvers.inverses import Pseudoinverse, pinv_of


class Solution:
    """The answer of `lstsq` or `solve`. Whatever is costly is computed when it is first read.

    If y has several columns, `x` and `residual` are matrices, `rss` is a vector, and
    `covariance` is a tuple with a matrix for each column. A ridge changes `x`, and with it
    `residual`, `rss` and `covariance`. All the rest describes the data alone.
    """

    def __init__(
        self,
        problem: Problem,
        x: Block,
        certificate: Certificate,
        *,
        vector: bool = True,
        method: str = "auto",
        rows: Callable[[], Rows] | None = None,
        prior_covariance: Block | None = None,
    ) -> None:
        self._problem, self._x, self._certificate = problem, x, certificate
        self._vector, self._method = vector, method
        self._fetch_rows, self._prior_covariance = rows, prior_covariance

    @property
    def x(self) -> Any:
        """The solution."""
        return wrap(self._x, self._vector, lambda: self.conditions)

    @property
    def field(self) -> Field:
        return self._x.field

    @property
    def ridge(self) -> Any:
        """λ in the penalty λ‖x − prior‖², which is 0 if there is none."""
        given = self._problem.ridge
        return self.field.export(self.field.zero if given is None else given[0, 0])

    @cached_property
    def _unpenalized(self) -> Solution:
        """The solution of the same problem without its ridge."""
        problem = replace(self._problem, ridge=None)
        return proved_solution(problem, *answer(problem, "auto"), rows=self._fetch_rows)

    @property
    def rank(self) -> int:
        """The rank of A without its rows of weight zero, together with any constraints."""
        return proved_rank(self._problem.span)

    @property
    def certificate(self) -> Certificate:
        return self._certificate

    @property
    def conditions(self) -> tuple[Any, ...]:
        """The factors that must be nonzero for all that is stated in symbols. Empty otherwise."""
        return self._certificate.conditions

    @cached_property
    def _rss(self) -> Block:
        return self._problem.data.rss(self._x)

    @property
    def rss(self) -> Any:
        """The residual sum of squares, (y − Ax)*W(y − Ax)."""
        return self.field.export(self._rss[0, 0]) if self._vector else wrap(self._rss.T, True)

    def _rows(self, wanted: str) -> Rows:
        if isinstance(self._problem.data, Rows):
            return self._problem.data
        if self._fetch_rows is None:
            raise needs_rows(wanted)
        return self._fetch_rows()

    @cached_property
    def residual(self) -> Any:
        """y − Ax."""
        residual = self._rows("the residual").residual(self._x)
        return wrap(residual, self._vector, lambda: self.conditions)

    @cached_property
    def is_consistent(self) -> bool:
        """Whether Ax = y exactly, on the rows whose weight is not zero. With symbols: always.

        With a ridge, it says whether that would be so without one.
        """
        if self._problem.ridge is not None:
            return self._unpenalized.is_consistent
        if self.field.definite or not self._rss.is_zero():
            return self._rss.is_zero()
        rows = self._rows("telling whether the system is consistent").counted
        return is_product(rows.matrix, self._x, rows.rhs)

    @cached_property
    def consistent_where(self) -> tuple[Any, ...]:
        """Expressions that are all zero just where Ax = y: () for always, and (1,) for never.

        That is among the values at which the `conditions` hold. Any constraints count too.
        """
        if self._problem.ridge is not None:
            return self._unpenalized.consistent_where
        if self.is_consistent:
            return ()
        if not self.field.symbolic:
            return NEVER
        if not isinstance(self._problem.data, Rows) and self._fetch_rows is None:
            return all_zero(self.field, self._rss.entries())
        rows = self._rows("telling where the system is consistent").counted
        A, y = rows.matrix, rows.rhs
        if self._problem.constraints is not None:
            E, f = self._problem.constraints
            A, y = vstack(A, E), vstack(y, f)
        return solvable_where(A, y, self.conditions)

    @cached_property
    def nullspace(self) -> Matrix:
        """A basis N, in columns, of the directions left free: each x + Nt fits as well as x."""
        basis = symbolic_nullspace(self._certificate) or proved_nullspace(self._problem.span)
        return wrap(basis, conditions=lambda: self.conditions)

    @cached_property
    def pinv(self) -> Pseudoinverse:
        """A⁺. Without weights, constraints or a ridge it is also checked to give x."""
        rows, prior = self._rows("the pseudoinverse"), self._problem.prior
        inverse = pinv_of(rows.matrix, self._method)
        if (
            rows.weights is None
            and self._problem.constraints is None
            and self._problem.ridge is None
        ):
            X, y = unwrap(inverse), rows.rhs
            expected = X @ y if prior is None else prior + X @ (y - rows.matrix @ prior)
            require(expected == self._x, "x = A⁺y")
        return inverse

    @cached_property
    def covariance(self) -> Any:
        """Var(x) = s²(A*WA)⁺ + P·Var(prior)·P, with s² = rss/(n − r) and P the null projector.

        With a ridge it is s²M(A*WA)M + λ²M·Var(prior)·M, for M = (A*WA + λI)⁻¹ and the s² of the
        fit without the ridge. Raises InputError if n = r, where s² is undefined.
        """

        def unscaled() -> Block:
            problem = self._problem.penalized
            if problem.constraints is not None:
                return constrained.unscaled_covariance(problem)
            return methods.pseudoinverse(problem.data.normal.matrix, "auto")[0]

        matrices = proved_covariances(self, unscaled)
        return matrices[0] if self._vector else matrices

    def __reduce__(self) -> Reduced:
        return pickled(
            Solution,
            problem=self._problem,
            x=self._x,
            certificate=self._certificate,
            vector=self._vector,
            method=self._method,
            rows=self._fetch_rows,
            prior_covariance=self._prior_covariance,
        )

    def __repr__(self) -> str:
        m = self._x.shape[0]
        x = repr(self.x).replace("\n", "\n    ")
        rss = ", ".join(display.preview_number(self.field, a) for a in self._rss.entries())
        free = "" if self.rank == m else f" of {m} columns, so x is one of many solutions"
        if (penalty := self._problem.ridge) is not None:
            free = f" of {m} columns, ridge {display.preview_number(self.field, penalty[0, 0])}"
        lines = [f"x = {x}", f"rss = {rss}", f"rank {self.rank}{free}"]
        return "\n".join([*lines, *self._certificate.assumptions])

    def _repr_latex_(self) -> str:
        x = display.preview_latex(self._x)
        return rf"$\displaystyle x = {x}, \quad \operatorname{{rank}} = {self.rank}$"


def answer(problem: Problem, method: str) -> tuple[Block, int, Block | None]:
    """x, the rank and any multipliers, not yet checked."""
    if problem.ridge is not None:
        return ridge.solution(problem, method)
    if problem.constraints is not None:
        return constrained.solution(problem, method)
    return *methods.solution(problem.data, problem.prior, method), None


def proved_solution(
    problem: Problem,
    x: Block,
    rank: int,
    multipliers: Block | None = None,
    *,
    certified_rows: Callable[[], Rows] | None = None,
    **details: Any,
) -> Solution:
    """x as the solution of the problem, once it has passed the check."""
    prove_solution(problem, x, multipliers, rank)
    claim = Later(solution_claim, problem, x, multipliers, certified_rows)
    return Solution(problem, x, Certificate(x.field, claim), **details)


def problem_of(solution: Solution) -> Problem:
    """The problem behind a solution."""
    return solution._problem


def needs_rows(wanted: str) -> InputError:
    return InputError(f"{wanted} needs the rows, and this model has keep_rows=False")


def degrees_of_freedom(field: Field, n_rows: int, rank: int) -> Element:
    """n − r as a divisor."""
    divisor = field(n_rows - rank)
    if divisor == field.zero:
        where = "" if n_rows == rank else f" in {field.name}"
        raise InputError(
            f"the covariance is undefined: s² = rss/(n − r), and n − r = {n_rows} − {rank} "
            f"is zero{where}"
        )
    return divisor


def proved_covariances(solution: Solution, unscaled: Callable[[], Block]) -> tuple[Matrix, ...]:
    """Var(x) for each column of y. `unscaled` makes (A*WA + λI)⁺, which is to be checked."""
    problem, spread = solution._problem, solution._prior_covariance
    decided = solution.rank - constrained.rank_of_constraints(problem)
    divisor = degrees_of_freedom(solution.field, problem.data.n_rows, decided)
    V = unscaled()
    prove_covariance(problem.penalized, V)
    noise, sums = V, solution._rss
    if problem.ridge is not None:
        noise = product(product(V, problem.data.normal.matrix), V)
        sums = solution._unpenalized._rss
    matrices = [noise * (rss / divisor) for rss in sums.entries()]
    if spread is not None:  # x moves by P times any change in the prior.
        if problem.ridge is None:
            basis = problem.span.take(problem.span.pivots.rows)
            P = basis.identity(basis.shape[1]) - product(unwrap(pinv_of(basis)), basis)
        else:
            P = V * problem.ridge[0, 0]
        inherited = product(product(P, spread), P)
        matrices = [matrix + inherited for matrix in matrices]
    return tuple(wrap(matrix, conditions=lambda: solution.conditions) for matrix in matrices)


def checked_sentences(solution: Solution, exact: list[str], *, rank: bool = True) -> list[str]:
    """What was checked exactly, with the rank if that is wanted, and what was only tested."""
    problem = solution._problem
    tested = [] if isinstance(problem.data, Rows) else ["the sums of the rows"]
    if rank_is_tested(problem.span):
        tested.append("the rank")
    elif rank:
        exact = [*exact, "the rank"]
    listed = f"{', '.join(exact[:-1])}, and {exact[-1]}" if exact[1:] else exact[0]
    sentences = [f"Checked exactly: {listed}."]
    if tested:
        sentences.append(f"Tested modulo a random prime: {' and '.join(tested)}.")
    return sentences
