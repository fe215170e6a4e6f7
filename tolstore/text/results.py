"""What every result can do, whatever it holds."""

from typing import Any

from tolgen.messages import Spelling, as_keyword, worded
from tolstore.text.plain import plain
from tolstore.text.rows import Row, report


class Result:
    """A base for the frozen dataclasses that the public calls return."""

    def to_dict(self) -> dict[str, Any]:
        """Give the fields as plain data, as `--json` prints them."""
        return plain(self)

    def _repr_html_(self) -> str:
        """Show the result in a notebook as it prints, with its first line in bold."""
        from html import escape  # a lookup should not pay for its table of entities

        headline, _, rest = escape(str(self)).partition("\n")
        return f'<pre style="white-space: pre-wrap"><strong>{headline}</strong>\n{rest}</pre>'


class WordedResult(Result):
    """A result that prints as a sentence with the answer, over labelled rows and then its remarks."""

    @property
    def sentence(self) -> str:
        """The answer, in words."""
        raise NotImplementedError

    def _rows(self, verbose: bool) -> list[Row]:
        raise NotImplementedError

    @property
    def rows(self) -> list[Row]:
        """The labelled lines that print under the sentence."""
        return self._rows(False)

    @property
    def verbose_rows(self) -> list[Row]:
        """Those lines, with the estimator, the method and every simulation error."""
        return self._rows(True)

    def text(self, verbose: bool = False, spelling: Spelling = as_keyword, remarks: bool = True) -> str:
        """Give the result as it prints.

        Args:
            verbose: Add the estimator, the method and every simulation error.
            spelling: How to spell an option that a remark names.
            remarks: Whether to include the notes and the cautions.
        """
        notes, cautions = (
            [worded(each, spelling) for each in getattr(self, name, ()) if remarks]
            for name in ("notes", "cautions")
        )
        return report(self.sentence, self._rows(verbose), notes, cautions)

    def __str__(self) -> str:
        return self.text()
