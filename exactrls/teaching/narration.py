"""What an explanation says, and in which order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from exactrls.display import shown_indices
from exactrls.greville.rank_greville import Orthonormal
from exactrls.kernels import Block
from exactrls.matrix import Vector, unwrap, wrap
from exactrls.solvers.inverses import rank_factorization
from exactrls.teaching.outline import (
    GAP,
    MOST_COLUMNS,
    MOST_ROWS,
    Equation,
    Heading,
    Listed,
    Part,
    Sentence,
)
from exactrls.teaching.recording import Recording, WorkedStep

_MOST_STEPS = 12
_NAMES = {
    "rank-greville": "Rank-Greville",
    "orthogonal": "The orthogonal variant",
    "orthonormal": "The orthonormal variant",
    "greville": "Greville's algorithm",
}
_BASES = {
    "rank-greville": "the independent rows so far",
    "orthogonal": "the nonzero rejections so far, each times a fixed number $α$",
    "orthonormal": "the nonzero rejections so far, at unit length",
}
_GAINS = {"rank-greville": "K = C̃*ζ/(1 + γ*ζ)", "greville": "K = A⁺β/(1 + β*β)"}
_GAINS |= {"orthogonal": _GAINS["rank-greville"], "orthonormal": "K = C*ζ/(1 + γ*ζ)"}


def _say(text: str) -> Sentence:
    return Sentence(text, has_formulas=True)


def _value(block: Block) -> Listed | Block:
    return Listed(block) if block.shape[1] == 1 else block


def narrated(recording: Recording) -> Iterator[Part]:
    yield from _problem(recording)
    yield from _notation(recording)
    shown = shown_indices(len(recording.steps), _MOST_STEPS)
    for i in shown:
        if i is not None:
            yield from _row(recording, recording.steps[i])
            continue
        hidden = [step for k, step in enumerate(recording.steps) if k not in shown]
        yield Heading(f"Rows {hidden[0].number} to {hidden[-1].number}")
        count = sum(step.independent for step in hidden)
        yield Sentence(
            f"Shortened: these {len(hidden)} rows are not shown. {count} of them raised the rank."
        )
    yield from _factorization(recording)
    if recording.pinv is None:
        yield from _no_pseudoinverse(recording)
    else:
        yield from _pseudoinverse(recording.matrix, recording.pinv)
    if recording.solution is not None:
        yield from _solutions(recording.solution)
    yield Heading("Other methods")
    yield Sentence(
        'For the steps that a textbook takes, choose the method "elimination", '
        '"normal-equations", "factorization" or "gram-schmidt".'
    )


def _problem(recording: Recording) -> Iterator[Part]:
    A, y = recording.matrix, recording.rhs
    (n, m), field = A.shape, A.field
    yield Heading("The problem")
    yield Equation(("A =", A) if y is None else ("A =", A, GAP + "y =", y))
    if field.kind != "rational":
        yield Sentence(" ".join([f"The field is {field.name}.", *field.notes()]))
    if n > MOST_ROWS or m > MOST_COLUMNS:
        yield Sentence(f"Shortened: A is {n}×{m}, so dots stand for some rows and columns.")


def _notation(recording: Recording) -> Iterator[Part]:
    """Every symbol that the rows will use."""
    A, y, method = recording.matrix, recording.rhs, recording.method
    conjugated = any(b and b.conjugate() != b for b in (A, y))
    yield Heading("The method")
    yield _say(
        f"{_NAMES[method]} builds the pseudoinverse $A⁺$ one row at a time. A star is the "
        f"{'conjugate ' if conjugated else ''}transpose, and the column $Γ$ holds the new row, "
        "which is $Γ*$. Within a step, $A$ stands for the rows before it."
    )
    yield _say(
        "The projection $Γ_p$ is the part of $Γ$ that those rows span, and the rejection $Γ_rej$ "
        "is the rest. The row is independent of them exactly when its rejection is not zero."
    )
    if method == "greville":
        yield _say("The coordinates $β$ are the shortest vector with $Γ_p = A*β$.")
    else:
        dual = "" if method == "orthonormal" else " The dual basis is $C̃ = (CC*)⁻¹C$."
        yield _say(
            f"The rows of the basis $C$ are {_BASES[method]}. The factor $B$ has the coordinates "
            f"of the earlier rows in it, so $A = BC$.{dual} The coordinates $γ$ are those of the "
            "projection, so $Γ_p = C*γ$. A dependent row also needs the vector $ζ = (B*B)⁻¹γ$."
        )
    if method == "orthogonal" and recording.alpha is not None:
        yield Equation(("α =", Listed(recording.alpha, bare=True)))
    if method == "orthonormal" and _scales(recording) is None:
        yield _say("The square roots are left out here: $C$ is shown with the rejections unscaled.")
    gain = "The gain $K$ is the column that the new row adds to $A⁺$."
    if y is None:
        yield _say(gain)
        return
    yield _say(
        f"{gain} The solution $x$ starts at zero. The residual $e$ is what it misses of the new "
        "row's target $y_i$, and $x$ then moves by $Ke$."
    )


def _row(recording: Recording, step: WorkedStep) -> Iterator[Part]:
    yield Heading(f"Row {step.number}")
    yield Equation(("Γ =", Listed(unwrap(step.row).conjugate())), "row")
    if step.coordinates is not None and len(step.coordinates):
        coordinates = _with_roots(unwrap(step.coordinates), _scales(recording), -1)
        yield Equation(
            ("β =" if recording.method == "greville" else "γ =", Listed(coordinates)), "coordinates"
        )
    if step.projection is not None and step.rejection is not None:
        yield Equation(("Γ_p =", Listed(unwrap(step.projection))), "projection")
        yield Equation(("Γ_rej = Γ − Γ_p =", Listed(unwrap(step.rejection))), "rejection")
    yield Sentence(
        f"So {step.decision}."
        if step.rejection is not None
        else f"By elimination, {step.decision}."
    )
    if step.zeta is not None and len(step.zeta):
        zeta = _with_roots(unwrap(step.zeta), _scales(recording), 1)
        yield Equation(("ζ = (B*B)⁻¹γ =", Listed(zeta)), "auxiliary")
    if step.gain is not None:
        formula = "K = Γ_rej/(Γ_rej*Γ_rej)" if step.independent else _GAINS[recording.method]
        yield Equation((f"{formula} =", Listed(unwrap(step.gain))), "gain")
    elif step.status == "breakdown":
        divisor = "$1 + β*β = 0$" if recording.method == "greville" else "$1 + γ*ζ = 0$"
        divisor = "$Γ_rej*Γ_rej = 0$ although $Γ_rej ≠ 0$" if step.independent else divisor
        yield _say(
            f"The recursion breaks down: {divisor}, which a finite field allows, and the gain "
            "would divide by it. These rows have no pseudoinverse, but more rows may bring one, "
            "so the rank is followed by elimination."
        )
    elif step.status == "resumed":
        yield Sentence("These rows have a pseudoinverse again, so the recursion resumes from it.")
    else:
        yield Sentence("The recursion cannot resume yet.")
    if step.prior_residual is not None:
        field, residual = recording.matrix.field, step.prior_residual
        several = isinstance(residual, Vector)
        block = unwrap(residual) if several else recording.matrix.scalar(field(residual))
        yield Equation(
            (f"e = y_{step.number} − Γ*x =", Listed(block, bare=not several)), "residual"
        )
    if step.x is not None:
        yield Equation(
            ("x =" if step.gain is None else "x ← x + Ke =", _value(unwrap(step.x))), "solution"
        )


def _scales(recording: Recording) -> Block | None:
    """The orthonormal variant's squared scales, if their roots can be shown as numbers."""
    state, field = recording.last.state, recording.matrix.field
    numbers = field.kind in ("rational", "gaussian", "algebraic")
    return state.dual if isinstance(state, Orthonormal) and numbers else None


def _with_roots(block: Block, scales: Block | None, power: int) -> Block:
    if scales is None:
        return block
    from exactrls.teaching.surds import with_roots

    return with_roots(block, scales, power)


def _factorization(recording: Recording) -> Iterator[Part]:
    A, last, state = recording.matrix, recording.last, recording.last.state
    yield Heading("The rank factorization")
    if last.factors is not None:
        B, C = last.factors.left, state.basis  # type: ignore[union-attr]
        B, C = _with_roots(B.T, _scales(recording), -1).T, _with_roots(C, _scales(recording), 1)
    else:
        B, C = map(unwrap, rank_factorization(wrap(A)))
    if last.rank:
        yield _say(
            f"$A$ has rank {last.rank}. The rows of $C$ are a basis of its row space, and $B$ has "
            "the coordinates of each row of $A$ in that basis."
        )
        yield Equation(("A = BC =", B, "·", C))
    else:
        yield _say("$A$ has rank 0. It is zero, so both factors are empty.")


def _no_pseudoinverse(recording: Recording) -> Iterator[Part]:
    assert recording.failure is not None
    assert recording.failure.ranks is not None
    yield Heading("There is no pseudoinverse")
    ranks = recording.failure.ranks
    yield _say(
        "One exists exactly when $A$, $A*A$ and $AA*$ have the same rank. Here their ranks are "
        f"{ranks[0]}, {ranks[1]} and {ranks[2]}. A generalized inverse (ginv) still exists, and "
        "solve finds a solution of $Ax = y$ whenever there is one."
    )


def _pseudoinverse(A: Block, inverse: Any) -> Iterator[Part]:
    X = unwrap(inverse)
    yield Heading("The pseudoinverse")
    yield Equation(("A⁺ =", X))
    if inverse.conditions:
        yield Sentence(inverse.certificate.assumptions[0])
    yield Heading("The four Penrose equations")
    AX, XA = A @ X, X @ A
    yield Equation(("AA⁺A =", AX, "·", A, "=", AX @ A, "= A"), "1.")
    yield Equation(("A⁺AA⁺ =", XA, "·", X, "=", XA @ X, "= A⁺"), "2.")
    yield Equation(("AA⁺ =", AX, "= (AA⁺)*"), "3.")
    yield Equation(("A⁺A =", XA, "= (A⁺A)*"), "4.")


def _solutions(solution: Any) -> Iterator[Part]:
    x, field = unwrap(solution.x), solution.field
    yield Heading("All solutions")
    yield Equation(("x = A⁺y =", _value(x)))
    yield Equation(("y − Ax =", _value(unwrap(solution.residual))))
    best = "least-squares solution" if field.definite else "solution of the normal equations"
    kind = "solution" if solution.is_consistent else best
    fit = "The residual is zero, so $Ax = y$." if solution.is_consistent else "No $x$ has $Ax = y$."
    if solution.rank == x.shape[0]:
        yield _say(f"{fit} The columns of $A$ are independent, so this is the only {kind}.")
        return
    shortest = ", and $t = 0$ gives the shortest" if field.definite else ""
    yield _say(
        f"{fit} The columns of $N$ span the null space of $A$. "
        f"Every {kind} is $x + N·t$ for some vector $t${shortest}."
    )
    yield Equation(("x + N·t =", x, "+", unwrap(solution.nullspace), "· t"))
