"""A sample written in words that the reader has never seen gives the right result, or a question."""

import random
import statistics

import pytest

from tolgen.errors import ArgumentError
from tolstore.datafile import Upload, read_samples

EXACT, RIGHT, LEFT = "exact", "right", "left"


def word(rng):
    return "".join(rng.choice("bgkmpvwz") + rng.choice("aiou") for _ in range(rng.randint(2, 4)))


def draw(rng, side=None):
    """Rows of (value, kind, count), censored at one point or at several."""
    values = [round(rng.lognormvariate(5, 0.6), rng.choice([1, 2])) for _ in range(rng.randint(8, 25))]
    ordered, rows = sorted(values), []
    points = rng.sample(ordered[3:-3], rng.choice([1, 1, 2]))
    for value in values:
        point = round(rng.choice(points) + 0.005, 3)
        is_censored = (side == RIGHT and value > point) or (side == LEFT and value < point)
        rows.append((point, side, 1) if is_censored else (value, EXACT, 1))
    return sorted(rows) if rng.random() < 0.5 else rows


def name_of(rng, side):
    return rng.choice([word(rng), *(["Result", "conc"] if side == LEFT else ["hours", "Cycles", "strength"])])


def marked_in_the_cell(rng):
    side, mark = rng.choice([LEFT, RIGHT]), word(rng)
    rows = draw(rng, side)
    form = rng.choice([f"{{}} {mark}", f"{mark} {{}}", f"{mark}({{}})", "{}*", "({})", "[{}]", mark, "{}#"])
    return rows, [[name_of(rng, side), *(form.format(x) if kind != EXACT else x for x, kind, _ in rows)]]


def marked_in_a_column(rng):
    side = rng.choice([LEFT, RIGHT])
    rows = draw(rng, side)
    exact, censored = rng.choice(
        [
            (word(rng), word(rng)),
            ("", word(rng)),
            ("", "*"),
            ("", "K"),
            ("0", "1"),
            ("1", "0"),
            ("1", "2"),
            ("0", "-1"),
        ]
    )
    heading = rng.choice([word(rng), "status", "flag", "Comment", "code", "Outcome"])
    marks = [exact if kind == EXACT else censored for _, kind, _ in rows]
    return rows, [[name_of(rng, side), *(row[0] for row in rows)], [heading, *marks]]


def survivors_in_a_second_column(rng):
    rows = draw(rng, RIGHT)
    kinds = [(name_of(rng, RIGHT), EXACT), (word(rng), RIGHT)]
    if rng.random() < 0.5:
        return rows, [[name, *(x if kind == wanted else "" for x, kind, _ in rows)] for name, wanted in kinds]
    return rows, [[name, *(x for x, kind, _ in rows if kind == wanted)] for name, wanted in kinds]


def counted(rng):
    most, side = rng.choice([2, 3, 9, 60]), rng.choice([None, RIGHT])
    rows = [(x, kind, rng.randint(1, most)) for x, kind, _ in dict.fromkeys(draw(rng, side))]
    columns = [[name_of(rng, side), *(row[0] for row in rows)], [word(rng), *(row[2] for row in rows)]]
    return rows, columns + [["status", *("F" if row[1] == EXACT else "S" for row in rows)]] * bool(side)


def with_a_footer(rng):
    rows = draw(rng)
    values = [row[0] for row in rows]
    foot = [round(statistics.mean(values), 3), round(statistics.stdev(values), 3)]
    labels = rng.choice(
        [
            [f"S{index + 1}" for index in range(len(rows))],
            list(range(1, len(rows) + 1)),
            [f"2024-03-{index + 1:02}" for index in range(len(rows))],
            sorted(["north", "south"][index % 2] for index in range(len(rows))),
            None,
        ]
    )
    if not labels:
        return rows, [[name_of(rng, None), *values, *foot]]
    foot = rng.choice([foot, foot[:1], [999], [999, 1]])
    return rows, [["Part", *labels, *(word(rng) for _ in foot)], [name_of(rng, None), *values, *foot]]


def beside_other_numbers(rng):
    rows = draw(rng)
    form = rng.choice(
        ["{} MPa", "{}%", f"{{}} {word(rng)}", f"{{}}{word(rng)}", "~{}", "{} ± 2", "{0:.0f}:30:00"]
    )
    other = [rng.choice(["Load", "Temp", "Week", word(rng)]), *(rng.randint(20, 40) for _ in rows)]
    return rows, [other, [name_of(rng, None), *(form.format(row[0]) for row in rows)]]


@pytest.mark.parametrize(
    "write",
    [
        marked_in_the_cell,
        marked_in_a_column,
        survivors_in_a_second_column,
        counted,
        with_a_footer,
        beside_other_numbers,
    ],
)
def test_the_right_result_or_a_question(write):
    for seed in range(100):
        rng = random.Random(seed)
        rows, columns = write(rng)
        size, delimiter = max(map(len, columns)), rng.choice(",\t|")
        lines = zip(*(column + [""] * (size - len(column)) for column in columns), strict=True)
        text = "\n".join(delimiter.join(map(str, line)) for line in lines)
        try:
            sample = read_samples(Upload("sample", text))[0].observations
        except ArgumentError:
            continue
        if sample.origin.guesses:
            continue
        kinds = [
            RIGHT if right else LEFT if left else EXACT
            for right, left in zip(sample.right, sample.left, strict=True)
        ]
        assert sorted(zip(sample.recorded, kinds, sample.counts, strict=True)) == sorted(rows), text


def test_ordinary_columns_and_unknown_names_stop_nothing():
    for seed in range(100):
        rng = random.Random(seed)
        values = [row[0] for row in draw(rng)]
        columns = [
            ["Specimen", *(f"{word(random.Random(seed))}-{index}" for index in range(len(values)))],
            ["Operator", *(["Ann", "Bo", "Cy"][index % 3] for index in range(len(values)))],
            ["Date", *(f"2024-03-{rng.randint(1, 28):02}" for _ in values)],
            ["Lot", *(rng.randint(1, 3) for _ in values)],
        ]
        columns = [*rng.sample(columns, rng.randint(0, 4)), [name_of(rng, None), *values]]
        rng.shuffle(columns)
        text = "\n".join(",".join(map(str, line)) for line in zip(*columns, strict=True))
        assert read_samples(Upload("sample", text))[0].observations.values.tolist() == sorted(values), text
