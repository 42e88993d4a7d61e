"""The four forms of an explanation or an exercise."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from exactrls.teaching import page, terminal, typeset
from exactrls.teaching.outline import Part


class Handout(ABC):
    """Print it, show it in Jupyter, or take it in another form."""

    @property
    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _parts(self) -> Iterable[Part]: ...

    def to_text(self) -> str:
        """Text for a terminal of 80 columns."""
        return terminal.render(self._parts())

    def to_markdown(self) -> str:
        """Markdown, with the mathematics between dollar signs."""
        return typeset.markdown(self._parts(), self._title)

    def to_latex(self, *, standalone: bool = True) -> str:
        """A LaTeX document, or just its body, which needs amsmath and graphicx."""
        return typeset.latex(self._parts(), self._title, standalone)

    def to_html(self) -> str:
        """One page that needs no network."""
        return page.page(self._parts(), self._title)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return page.fragment(self._parts(), self._title)
