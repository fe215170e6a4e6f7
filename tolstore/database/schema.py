"""The tables, and the views for plain SQL."""

from sqlalchemy import (
    CheckConstraint,
    Column,
    Connection,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

from tolgen.spec.design import FIT_TEST
from tolstore.database.blocks import PARTS_PER_DESIGN, STOP_BITS
from tolstore.database.format import ADJUSTED_SCALE, APPLICATION_ID, FIELDS, FORMAT_VERSION, UNITS_SCALE

metadata = MetaData()

about = Table(
    "about",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

grid = Table(
    "grid",
    metadata,
    Column("name", Text, primary_key=True),
    Column("blocks", Text, nullable=False),  # JSON
    Column("runs", Integer),
)

design = Table(
    "design",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("family", Text, nullable=False),
    Column("estimator", Text, nullable=False),
    Column("n", Integer, nullable=False),
    Column("r", Integer, nullable=False),
    Column("variant", Text, nullable=False),  # JSON of what n and r leave out; empty for a plain design
    Column("shape", Integer),  # a digest of a user's own family
    Column("method", Text, nullable=False),
    Column("method_version", Integer, nullable=False),
    Column("effort", Integer, nullable=False),
    Column("seed", Integer, nullable=False),
    Column("runs", Double, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("software", Text, nullable=False),
    Column("scale", Double, nullable=False),
    Column("layout_id", Integer, nullable=False),
    Column("questions", Integer, nullable=False),  # a digest: equal for designs with the same factors
    Column("checksum", Integer, nullable=False),
    UniqueConstraint("family", "estimator", "n", "r", "variant", name="design_identity"),
    CheckConstraint("1 <= r AND r <= n", name="design_failures"),
)

question = Table(
    "question",
    metadata,
    Column("layout_id", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),  # which of a design's blocks holds the factor
    Column("place", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("content", Double),
    Column("confidence", Double),
    Column("m", Integer),
    Column("at_least", Integer),
    sqlite_with_rowid=False,
)

# See `blocks.Block`.
block = Table(
    "block",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("lower_base", Integer, nullable=False),
    Column("upper_base", Integer, nullable=False),
    Column("stops", Integer, nullable=False),
    Column("digits", LargeBinary, nullable=False),
)

PAGE_BYTES = 16_384  # the end of each page that no block fits in is lost

_PLAIN_COLUMNS = (
    *("family", "estimator", "kind", "n", "r", "m", "content", "confidence"),
    *FIELDS[:6],
    *("confidence_error_u", "method", "effort", "seed"),
)


def create(connection: Connection) -> None:
    """Create whatever tables are missing, and replace the views."""
    connection.exec_driver_sql(f"PRAGMA page_size = {PAGE_BYTES}")
    metadata.create_all(connection)
    views = {
        "all_factors": f"{_all_rows()} WHERE d.estimator != '{FIT_TEST}'",
        # A query that names only the columns of a plain design must not meet the rows of any other.
        "factors": f"SELECT {', '.join(_PLAIN_COLUMNS)} FROM all_factors\n"
        "WHERE variant = '' AND at_least IS NULL",
        "critical_values": "SELECT family, n, r, round(1 - confidence, 6) AS p_value, upper AS statistic,\n"
        f"upper_error AS statistic_error, effort, seed FROM ({_all_rows()}) WHERE estimator = '{FIT_TEST}'",
    }
    for name, query in views.items():
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
        connection.exec_driver_sql(f"CREATE VIEW {name} AS\n{query}")
    connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.exec_driver_sql(f"PRAGMA user_version = {FORMAT_VERSION}")


def _all_rows() -> str:
    """Write the query that decodes every row, with SQLite's core functions alone, for any client."""

    def start(field: int) -> str:
        return f"((b.stops >> {STOP_BITS * (field - 1)}) & {2**STOP_BITS - 1})" if field else "0"

    def number(name: str) -> str:
        field, size = FIELDS.index(name), f"(({start(len(FIELDS))} + 1) / 2)"
        digits = f"hex(substr(b.digits, q.place * {size} + 1, {size}))"
        text = f"substr({digits}, {start(field)} + 1, {start(field + 1)} - {start(field)})"
        whole = f"CAST(nullif({text}, '') AS INTEGER)"
        return f"({whole} + b.{name}_base)" if name in ("lower", "upper") else whole

    def in_variant(before: str, after: str) -> str:
        rest = f"substr(d.variant, nullif(instr(d.variant, '{before}'), 0) + {len(before)})"
        return f"substr({rest}, 1, instr({rest}, '{after}') - 1)"

    columns = [
        "d.family AS family, d.estimator AS estimator, q.kind AS kind, d.n AS n, d.r AS r",
        "q.m AS m, q.content AS content, q.confidence AS confidence",
        *(
            f"{number(name)} / {ADJUSTED_SCALE if name.startswith('adjusted') else 'd.scale'} AS {name}"
            for name in FIELDS[:6]
        ),
        f"{number('confidence_error')} / {UNITS_SCALE} AS confidence_error_u",
        "d.method AS method, d.effort AS effort, d.seed AS seed",
        in_variant('"progressive",[', "]") + " AS removals",
        in_variant('"known":"', '"') + " AS known",
        "q.at_least AS at_least, d.variant AS variant",
    ]
    return (
        "SELECT " + ",\n  ".join(columns) + "\n"
        "FROM design d CROSS JOIN question q ON q.layout_id = d.layout_id\n"
        f"CROSS JOIN block b ON b.id = d.id * {PARTS_PER_DESIGN} + q.part"
    )
