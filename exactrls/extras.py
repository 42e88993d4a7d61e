"""The optional libraries, and what to say when one is not installed."""

from importlib.util import find_spec

from exactrls.errors import MissingExtraError


def require(package: str, extra: str, need: str) -> None:
    """Refuse to go on without a package. `need` begins the message: "plots need Matplotlib"."""
    if find_spec(package) is None:
        raise MissingExtraError(
            f'{need}: run pip install {package}, or pip install ".[{extra}]" in a clone of exactrls'
        )
