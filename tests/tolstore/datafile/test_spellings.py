"""One sample in many spellings gives one answer, and no input gives a foreign exception."""

import random

import pytest

from tolgen.errors import TolstoreError
from tolstore.datafile import read_samples, read_text_table

STATUS_SPELLINGS = [
    ("status", "failed", "censored"),
    ("State", "F", "S"),
    ("Résultat", "FAILURE", "Suspended"),
    ("censored", "0", "1"),
    ("event", "1", "0"),
    ("status", "1", "0"),
    ("status", "0", "1"),
    ("Failed", "Yes", "No"),
    None,
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def draw_sample(rng):
    """Failures, how many survive, and when."""
    failures = sorted(cents / 100 for cents in rng.sample(range(1, 900_000), rng.randint(5, 20)))
    return failures, rng.choice([0, 3, 7]), rng.choice([failures[-1], 9500.5])


def spell(rng, failures, survivors, cutoff):
    delimiter = rng.choice([",", ";", "\t", "  ", "|", ", "])
    decimal, thousands = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0")])
    status, has_counts, has_header = rng.choice(STATUS_SPELLINGS), rng.random() < 0.4, rng.random() < 0.8
    # Without a header, 17,88 alone is ambiguous.
    has_header |= status is None and "," in (decimal, thousands)
    has_counts &= has_header
    # A column of zeros alone, or of ones with no name, does not say what it marks.
    if status and not survivors and status[1] == "0" and (status[0] == "status" or not has_header):
        status = STATUS_SPELLINGS[0]
    units = [(value, False, 1) for value in failures]
    if survivors:
        units += [(cutoff, True, survivors)] if has_counts else [(cutoff, True, 1)] * survivors
    rng.shuffle(units)

    def number(value, survived):
        text = f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal})
        return text + "+" * (survived and status is None)

    columns = [[rng.choice(["hours", "Durée", "gap"]), *(number(*unit[:2]) for unit in units)]]
    if status:
        columns.append([status[0], *(status[1 + survived] for _, survived, _ in units)])
    if has_counts:
        columns.append([rng.choice(["count", "Qty"]), *(str(count) for *_, count in units)])
    if has_header and rng.random() < 0.4:
        columns.append([rng.choice(["id", "No."]), *(str(row + 1) for row in range(len(units)))])
    rng.shuffle(columns)
    quote_all = rng.random() < 0.2
    lines = [
        delimiter.join(f'"{cell}"' if quote_all or delimiter[0] in cell else cell for cell in row)
        for row in zip(*columns, strict=True)
    ][0 if has_header else 1 :]
    if rng.random() < 0.3:
        lines.insert(rng.randint(2, len(lines)), "")
    if has_header and rng.random() < 0.4:
        lines[:0] = ["Endurance test, rig 4; May 2024", ""]
    return rng.choice(["\n", "\r\n", "\r"]).join([*lines, ""]).encode(rng.choice(ENCODINGS))


@pytest.mark.parametrize("seed", range(20))
def test_spellings_agree(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "data"
    failures, survivors, cutoff = draw_sample(rng)
    for _ in range(20):
        data = spell(rng, failures, survivors, cutoff)
        path.write_bytes(data)
        sample = read_samples(path)[0].observations
        expected = failures, len(failures) + survivors, cutoff if survivors else None
        assert (sample.values.tolist(), sample.n, sample.cutoff) == expected, data


@pytest.mark.parametrize("start", [b"", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04"])
def test_random_bytes_are_refused(tmp_path, start):
    rng, path = random.Random(start), tmp_path / "data"
    for _ in range(100):
        path.write_bytes(start + rng.randbytes(rng.choice([0, 3, 30, 300, 3000])))
        with pytest.raises(TolstoreError) as refusal:
            read_samples(path)
        assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("seed", range(5))
def test_damaged_files_are_read_or_refused_in_one_line(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "data"
    for _ in range(150):
        data = bytearray(spell(rng, *draw_sample(rng))[: rng.choice([15, 60, 1000])])
        for _ in range(rng.randint(1, 6)):
            data[rng.randrange(len(data))] = rng.choice(b'\n\n,;\t "#+<=.-01e\x00')
        path.write_bytes(data)
        try:
            assert read_text_table(path).header
            assert read_samples(path)[0].observations.n >= 1
        except TolstoreError as error:
            assert "\n" not in str(error)
