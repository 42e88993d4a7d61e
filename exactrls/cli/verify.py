"""exactrls verify"""

from typing import Annotated

from typer import Argument

import exactrls
from exactrls.cli import options, results
from exactrls.cli.options import Form
from exactrls.errors import printable


def verify(
    certificate: Annotated[str, Argument(help="A file that --certificate wrote.")],
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Check every claim in a certificate. The exit status is 1 if one is false."""
    form = results.chosen_form(form, output, (Form.text, Form.json), "verify")
    loaded = exactrls.load_certificate(certificate)
    claim = {"kind": loaded.kind, "rank": loaded.rank}
    try:
        loaded.verify()
    except exactrls.CertificateError as error:
        reason = str(error)
        if form is Form.json:
            results.emit(form, output, json=lambda: {"valid": False, **claim, "reason": reason})
        raise exactrls.CertificateError(f"{printable(certificate)} is false: {reason}") from None
    verdict = (
        f"True: every claim of this {loaded.kind} certificate holds. The rank is {loaded.rank}."
    )
    results.emit(
        form,
        output,
        text=lambda: "\n".join([verdict, *loaded.assumptions]),
        json=lambda: {"valid": True, **claim},
    )
