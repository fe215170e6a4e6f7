"""The exceptions and warnings of both packages."""

from tolgen.messages import Message, Setting


class TolstoreError(Exception):
    """Base of every error that tolgen and tolstore raise.

    It takes the parts of a `Message`. A program can tell what happened from `code`, and which argument is at
    fault from `argument`, without reading the sentence.
    """

    def __init__(self, *parts: str | Setting, code: str = "", argument: str | None = None) -> None:
        parts = tuple(part if isinstance(part, str | Setting) else str(part) for part in parts)
        self.message = Message(*parts, code=code, argument=argument)
        super().__init__(self.message)

    @property
    def code(self) -> str:
        return self.message.code

    @property
    def argument(self) -> str | None:
        return self.message.argument


class ArgumentError(TolstoreError, ValueError):
    """An argument, a grid or a data set that the methods do not accept."""


class ComputationError(TolstoreError):
    """A fit or a search failed, so no number is given."""


class WorkerError(TolstoreError):
    """The workers are unreachable, unsuitable or dying."""


class TolstoreWarning(UserWarning):
    """A result stands, with a caveat."""


class MissingExtraError(TolstoreError, ImportError):
    """A feature needs an optional dependency."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f"{feature} needs the '{extra}' extra: pip install 'tolstore[{extra}]'")
