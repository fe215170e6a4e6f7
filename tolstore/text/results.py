"""What every result can do, whatever it holds."""

from html import escape
from typing import Any

from tolstore.text.plain import plain


class Result:
    """A base for the frozen dataclasses that the public calls return."""

    def to_dict(self) -> dict[str, Any]:
        """Give the fields as plain data, as `--json` prints them."""
        return plain(self)

    def _repr_html_(self) -> str:
        """Show the result in a notebook as it prints, with its first line in bold."""
        headline, _, rest = escape(str(self)).partition("\n")
        return f'<pre style="white-space: pre-wrap"><strong>{headline}</strong>\n{rest}</pre>'
