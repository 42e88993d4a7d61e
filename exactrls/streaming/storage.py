"""A saved model. docs/formats.md specifies the file."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict
from typing import Any

from exactrls import checker
from exactrls.aliases import FieldLike
from exactrls.certificates.problem import Rows
from exactrls.errors import InputError, printable, quoted
from exactrls.fields import Field
from exactrls.fields.lookup import stored_field
from exactrls.files import FilePath, json_text, write_atomically
from exactrls.greville.normal_sums import NormalSums, RowSpace
from exactrls.kernels import Block
from exactrls.reading import Cells, read
from exactrls.reading.weights import check_weights, checked_ridge
from exactrls.streaming.kept import Kept, Run
from exactrls.streaming.snapshot import Options, Snapshot

FORMAT, VERSION = "exactrls-model", 2
"""Version 2 is for a model with a ridge, which a reader of version 1 would silently drop."""


def save(model: Snapshot, path: FilePath) -> None:
    write_atomically(path, json_text(document(model)))


def load(path: FilePath, field: FieldLike) -> Snapshot:
    try:
        return snapshot_of(checker.load(path), field)
    except (checker.Malformed, InputError) as error:
        raise InputError(f"{printable(str(path))}: {error}") from None


def document(model: Snapshot) -> dict[str, Any]:
    """The rows if they are kept, and else their summary."""
    prior, summary = model.state.prior, model.state.summary
    blocks = {
        "prior": prior.T,
        "prior_covariance": model.prior_covariance,
        "ridge": model.state.ridge,
    }
    body: dict[str, Any] = {
        "format": FORMAT,
        "version": 1 if model.state.ridge is None else VERSION,
        "field": model.field.describe(),
        "options": asdict(model.options),
        "n_columns": prior.shape[0],
        "n_rows": summary.n_rows,
        "rank": summary.rank,
    }
    if model.kept is not None:
        rows = model.kept.rows(prior)
        blocks |= {"rows": rows.matrix, "targets": rows.rhs.T}
        blocks["weights"] = rows.weights and rows.weights.T
    else:
        body["pivot_columns"] = summary.space.columns
        blocks |= {"basis": summary.space.basis, "gram": summary.gram}
        blocks |= {"moments": summary.moments.T, "squares": summary.squares}
    body |= {name: block.texts() for name, block in blocks.items() if block is not None}
    return body | {"sha256": _digest(body)}


def _digest(body: dict[str, Any]) -> str:
    text = json.dumps(body, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def snapshot_of(stored: Any, field: FieldLike) -> Snapshot:
    """The model in a document. Raises InputError unless the document is whole."""
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError("this is not a saved exactrls model")
    version = stored.get("version")
    if type(version) is not int or not 1 <= version <= VERSION:
        raise InputError(
            f"the file has format version {quoted(version)}, and this exactrls reads up to "
            f"{VERSION}; a newer file needs a newer exactrls"
        )
    body = {key: value for key, value in stored.items() if key != "sha256"}
    _require(stored.get("sha256") == _digest(body), "its checksum does not match")
    match body:
        case {
            "field": description,
            "options": {
                "method": method,
                "keep_rows": bool(keep_rows),
                "track_pinv": bool(track_pinv),
                "track_covariance": bool(track_covariance),
                "floats": floats,
                "field_rule": "named" | "inferred" | "symbolic" as rule,
            },
            "n_columns": int(m),
            "n_rows": int(n),
            "rank": int(r),
        } if 0 <= r <= n and bool not in map(type, (m, n, r)):
            options = Options(method, keep_rows, track_pinv, track_covariance, floats, rule)
        case _:
            raise InputError("the file is damaged: its header is incomplete")
    found = stored_field(description, field)
    prior = _block(body, "prior", (1, m), found).T
    spread = _block(body, "prior_covariance", (m, m), found) if "prior_covariance" in body else None
    _require(("ridge" in body) == (version == 2), 'it must have a "ridge" just in version 2')
    ridge = checked_ridge(_block(body, "ridge", (1, 1), found)) if "ridge" in body else None
    start = Snapshot.empty(options, prior, spread, ridge)
    summary, kept = (
        _rows(body, n, m, found) if keep_rows else (_summary(body, n, m, r, found), None)
    )
    _require(summary.rank == r, "its rank is not that of its rows")
    return start.restarted(prior, summary, kept) if n else start


def _rows(body: dict[str, Any], n: int, m: int, field: Field) -> tuple[NormalSums, Kept]:
    matrix, targets = _block(body, "rows", (n, m), field), _block(body, "targets", (1, n), field)
    weights = _block(body, "weights", (1, n), field).T if "weights" in body else None
    rows = Rows(matrix, targets.T, weights)
    if weights is not None:
        check_weights(Cells('"weights"', weights.shape, weights, "vector"), weights)
        _require(rows.n_rows == n, "a weight is zero")
    return NormalSums.of(rows.matrix, rows.rhs, rows.weights), Kept.of([Run(n, rows)])


def _summary(body: dict[str, Any], n: int, m: int, r: int, field: Field) -> NormalSums:
    basis, gram = _block(body, "basis", (r, m), field), _block(body, "gram", (r, r), field)
    columns: Any = body.get("pivot_columns")
    listed = isinstance(columns, list) and all(type(j) is int and 0 <= j < m for j in columns)
    _require(listed and len(columns) == basis.take(None, columns).rank == r, "bad pivot columns")
    _require(gram == gram.H and (gram.rank == r or not field.definite), "bad Gram matrix")
    space = RowSpace.on(basis, columns)
    moments = _block(body, "moments", (1, r), field)
    squares = _block(body, "squares", (1, 1), field)
    return NormalSums(space, gram, moments.T, squares, n)


def _block(body: dict[str, Any], name: str, shape: tuple[int, int], field: Field) -> Block:
    rows: Any = body.get(name)
    shaped = isinstance(rows, list) and len(rows) == shape[0]
    shaped = shaped and all(isinstance(row, list) and len(row) == shape[1] for row in rows)
    _require(shaped, f'"{name}" is not {shape[0]}×{shape[1]}')
    texts = [text for row in rows for text in row]
    _require(all(isinstance(text, str) for text in texts), f'"{name}" must hold strings')
    return read([Cells(f'"{name}"', shape, texts)], field)[0]


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InputError(f"the file is damaged: {fault}")
