"""The errors that belong to storage. The rest are in tolgen.errors."""

from tolgen.errors import TolstoreError


class NotTabulatedError(TolstoreError, LookupError):
    """The database cannot answer, and computing was ruled out."""


class DatabaseError(TolstoreError):
    """A database is missing, foreign, too new, or in use by another build."""


class ForeignFileError(DatabaseError):
    """A file is not a tolstore database."""


class DamagedDatabaseError(DatabaseError):
    """A database of ours does not hold what was written to it."""


class WriteError(DatabaseError):
    """A build could not save its work, as on a full disk."""
