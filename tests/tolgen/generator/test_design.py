import pickle
from dataclasses import dataclass, replace

import pytest

from tolgen.spec.design import Design, design_rng
from tolgen.spec.schemes import Progressive, TypeOne, TypeTwo

PLAIN = Design.stopped_at("sev", "mle", 9, 3)
DESIGNS = [
    PLAIN,
    replace(PLAIN, known="scale"),
    replace(PLAIN, scheme=Progressive((6, 0, 0))),
    replace(PLAIN, scheme=Progressive((3, 3, 0))),
    replace(PLAIN, scheme=TypeOne(0.3)),
    Design("normal", "sd", 9),
    Design("normal", "sd", 9, df=8.0),
]


@dataclass(frozen=True)
class Later(Design):
    strata: int | None = None


def test_no_two_designs_share_a_key_or_a_stream():
    designs = [*DESIGNS, Later("sev", "mle", 9, TypeTwo(3), strata=2)]
    for name in (
        lambda each: each.key,
        lambda each: each.identity,
        lambda each: design_rng(each, 0).random(),
    ):
        assert len(set(map(name, designs))) == len(designs)


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_a_design_comes_back_from_its_key(design):
    assert Design.from_key(design.key) == design == pickle.loads(pickle.dumps(design))


def test_one_test_is_one_design():
    assert replace(PLAIN, scheme=Progressive((0, 0, 6))) == PLAIN
    assert Design.stopped_at("sev", "mle", 3, 3) == Design("sev", "mle", 3, Progressive((0, 0, 0)))


def test_released_designs_keep_the_names_of_their_seeds():
    assert PLAIN.identity == ("sev", "mle", 9, 3, None, None)
    assert DESIGNS[4].identity == ("sev", "mle", 9, None, 0.3, None)
    assert DESIGNS[6].identity == ("normal", "sd", 9, 9, None, 8.0)
