"""The topics that are set as exercises, and marked."""

from typing import NamedTuple

from exactrls.errors import InputError, quoted


class Topic(NamedTuple):
    title: str
    task: str
    """What an exercise asks, with its formulas between $ signs."""
    size: tuple[int, int]
    has_rhs: bool = False


TOPICS = {
    "solve": Topic("A linear system", "Solve $Ax = b$.", (3, 3), True),
    "rref": Topic("Row reduction", "Find the reduced row echelon form $R$ of $A$.", (3, 4)),
    "inverse": Topic("The inverse", "Find the inverse of $A$, or show that it has none.", (3, 3)),
    "nullspace": Topic("The null space", "Find a basis of the null space of $A$.", (3, 4)),
    "column-space": Topic("The column space", "Find a basis of the column space of $A$.", (3, 4)),
    "projection": Topic(
        "Projection", "Find the projection $p$ of $b$ onto the column space of $A$.", (3, 2), True
    ),
    "gram-schmidt": Topic(
        "Gram-Schmidt",
        "Use Gram-Schmidt to find an orthogonal basis of the column space of $A$.",
        (4, 3),
    ),
    "least-squares": Topic(
        "Least squares", "Find a least-squares solution of $Ax = b$.", (4, 2), True
    ),
    "pinv": Topic("The pseudoinverse", "Find the pseudoinverse $A⁺$ of $A$.", (3, 3)),
}


def checked_topic(topic: object) -> str:
    if not isinstance(topic, str) or topic not in TOPICS:
        raise InputError(f"unknown topic {quoted(topic)}; choose from {', '.join(TOPICS)}")
    return topic
