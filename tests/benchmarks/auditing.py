"""What an audit and its printed report cost, beside the audited call and the exact answer."""

import numpy as np

import exactrls as xr
from tests.benchmarks.float_peers import normal
from tests.benchmarks.harness import race


def reported(audit, *problem):
    def work():
        report = audit(*problem)
        return report, str(report)

    return work


def against_numpy(work, audit, routine, problem, rank, most):
    """NumPy's answer must be found sound, to 10 digits, at the rank that the matrix was given."""

    def agree(ours, _):
        report = ours[0]
        return report.ok and report.digits >= 10 and (report.truncated_rank or report.rank) == rank

    name = audit.__name__.removeprefix("audit_")
    return race(
        f"`{audit.__name__}` and its report, {work}",
        f"`numpy.linalg.{name}`",
        reported(audit, *problem, routine(*problem)),
        lambda: routine(*problem),
        agree,
        1 / most,
    )


def lstsq(A, y):
    return np.linalg.lstsq(A, y)[0]


def audits():
    A, y = normal(1000, 1000)
    yield against_numpy("1000×1000", xr.audit_lstsq, lstsq, (A, y), 1000, 10)
    work, product = "1000×1000, a float product of rank 50", A[:, :50] @ A[-50:]
    yield against_numpy(work, xr.audit_lstsq, lstsq, (product, y), 50, 10)
    yield against_numpy("500×300", xr.audit_pinv, np.linalg.pinv, normal(500, 300)[:1], 300, 60)

    def agree(ours, exact):
        return ours[0].verdict == "accurate" and ours[0].exact == exact

    A, y = normal(100_000, 20)
    work = "`audit_lstsq` and its report, 100,000×20"
    ours = reported(xr.audit_lstsq, A, y, lstsq(A, y))
    yield race(work, "our exact `lstsq`", ours, lambda: xr.lstsq(A, y).x, agree, 1 / 3)
    B = normal(100, 50)[0]
    work, ours = (
        "`audit_pinv` and its report, 100×50",
        reported(xr.audit_pinv, B, np.linalg.pinv(B)),
    )
    yield race(work, "our exact `pinv`", ours, lambda: xr.pinv(B), agree, 1 / 3)


BENCHMARKS = [audits]
