"""Each result gets a picture that shows its own numbers."""

import pickle

import numpy as np
import pytest

import tolstore
from tolgen.models.base import Fit
from tolstore.intervals.grouped import Answered
from tolstore.plots import LIMIT, SPEC, new_axes
from tolstore.plots.results import results_figure

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning", "error::UserWarning:matplotlib")

RNG = np.random.default_rng(0)
X = 50 * RNG.weibull(4, 24)
LOAD, BATCH = np.repeat([1.0, 2.0, 3.0], 8), np.tile(list("abcd"), 6)
LOWER = {"content": 0.8, "kind": "lower", "check_fit": False}
QUICK = LOWER | {"method": "likelihood-ratio"}


def lines_at(axes, colour, across=False):
    """Where the straight lines of one colour stand."""
    found = (
        line.get_ydata() if across else line.get_xdata() for line in axes.lines if line.get_color() == colour
    )
    return [each[0] for each in found if len(each) == 2]


def labelled(axes, label):
    return next(line for line in axes.lines if line.get_label() == label).get_xydata()


def legend(figure):
    return [text.get_text() for text in figure.subfigs[0].legends[0].get_texts()]


def test_every_panel_has_the_limits_the_specification_and_the_outlier():
    x = np.insert(RNG.normal(10, 0.1, 40), 17, 11.5)
    result = tolstore.interval(x, "normal", content=0.9, spec=(9, 12))
    paper, order, histogram = tolstore.plot(result).axes
    for axes in (paper, order, histogram):
        assert lines_at(axes, LIMIT, axes is order) == [result.lower, result.upper]
        assert lines_at(axes, SPEC, axes is order) == [9, 12]
    assert labelled(order, "outlier").tolist() == [[18, 11.5]]
    assert labelled(paper, "outlier")[0, 0] == labelled(histogram, "outlier")[0, 0] == 11.5
    assert order.collections[0].get_offsets()[:, 1].tolist() == x.tolist()
    assert "outliers" in histogram.get_title() and "failed" not in order.get_title()


def test_counted_values_have_no_order_and_their_bins_hold_whole_steps():
    values = np.arange(40, 61) / 10
    result = tolstore.capability(values, "normal", counts=np.full(21, 10), spec=(3, 7), check_fit=False)
    _, histogram = tolstore.plot(result).axes
    heights = [bar.get_height() for bar in histogram.patches]
    assert sum(heights) == 210 and len(set(heights[:-1])) == 1


def test_units_in_ranges_are_all_in_the_histogram_even_from_zero():
    ranges = np.sort(X // 35)[:, None] * 35 + [0, 35]
    ranges[-1] += 35
    result = tolstore.interval(ranges, "auto", families=["weibull"], censoring="interval", runs=500, **LOWER)
    _, order, histogram = tolstore.plot(result).axes
    assert sum(bar.get_height() for bar in histogram.patches) == pytest.approx(24)
    assert "sorted" in order.get_title()


def test_the_fitted_curve_has_the_area_of_the_histogram():
    histogram = tolstore.plot(tolstore.interval(X, "normal", **LOWER)).axes[2]
    x, expected = histogram.lines[-1].get_data()
    area = sum(bar.get_width() * bar.get_height() for bar in histogram.patches)
    assert np.trapezoid(expected, x) == pytest.approx(area, rel=0.01)


def test_a_regressions_values_are_adjusted_to_the_conditions_asked_for():
    x = X + 100 * LOAD
    result = tolstore.interval(x, "normal", on={"load": LOAD}, at=5, **LOWER)
    slope = np.polyfit(LOAD, x, 1)[0]
    order = tolstore.plot(result).axes[1]
    assert order.collections[0].get_offsets()[:, 1].tolist() == pytest.approx(x + slope * (5 - LOAD))


def test_a_regression_draws_its_least_squares_line():
    x = X + 100 * LOAD
    figure = tolstore.plot(
        tolstore.regression(x, "normal", on={"load": LOAD}, check_fit=False), ax=new_axes()[1]
    )
    load, median = labelled(figure.axes[0], "normal fit, median").T
    assert median == pytest.approx(np.polyval(np.polyfit(LOAD, x, 1), load))


def test_a_long_series_is_summarised_but_keeps_its_extremes():
    x = RNG.normal(size=50_000)
    order = tolstore.plot(tolstore.interval(x, "normal", **LOWER)).axes[1]
    outline = order.collections[0].get_paths()[0].vertices
    assert len(outline) < 1000 and (outline[:, 1].min(), outline[:, 1].max()) == (x.min(), x.max())


def test_a_specification_that_does_not_fit_on_the_axis_is_named():
    figure = tolstore.plot(tolstore.interval(X, "lognormal", content=0.9, spec=(0, 1e9), check_fit=False))
    assert {"specification 0, off the scale", "specification 1000000000, off the scale"} <= set(
        legend(figure)
    )


def test_auto_draws_each_family_that_it_kept_and_a_limit_below_zero():
    result = tolstore.interval(X[:8], "auto", families=["normal", "weibull"], content=0.9999, check_fit=False)
    figure = tolstore.plot(result)
    assert {"normal fit", "weibull fit"} <= set(legend(figure))
    assert lines_at(figure.axes[0], LIMIT)[0] == result.lower < 0


def fitted(**arguments):
    return tolstore.regression(X, "normal", on={"load": LOAD}, check_fit=False, **arguments)


RESULTS = {
    "survival": lambda: tolstore.survival(X, "weibull", at=20, check_fit=False),
    "percentile": lambda: tolstore.percentile(X, "nonparametric", q=0.1),
    "survivors": lambda: tolstore.interval(np.minimum(X, 45), "weibull", censored=X > 45, **QUICK),
    "unlisted survivors": lambda: tolstore.interval(np.sort(X), "weibull", n=300, **LOWER),
    "batches": lambda: tolstore.interval(X, "normal", batch=BATCH, **LOWER),
    "box-cox": lambda: tolstore.interval(X, "box-cox", **LOWER | {"method": "plug-in"}),
    "two values": lambda: tolstore.interval([1, 900], "lognormal", content=0.999),
    "equal values": lambda: tolstore.interval([5] * 20, "nonparametric", **LOWER),
    "large offset": lambda: tolstore.interval(1e9 + X / 1000, "normal", **LOWER),
    "regression with batches": lambda: fitted(batch=BATCH),
    "survival at a load": lambda: fitted().survival(20, at={"load": 2}),
    "percentile at a load": lambda: tolstore.percentile(X, "normal", q=0.1, on={"load": LOAD}, at=4),
    "ranking": lambda: tolstore.rank_families(X, ["normal", "weibull"], **LOWER),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_drawn_under_its_sentence_without_a_new_fit(name, monkeypatch):
    result = RESULTS[name]()
    monkeypatch.setattr(Fit, "__init__", lambda *_: pytest.fail("the sample was fitted again"))
    figure = tolstore.plot(result)
    figure.set_layout_engine("none")  # the layout takes most of the time
    figure.draw_without_rendering()
    title = figure.subfigs[0].get_suptitle() if figure.subfigs else figure.axes[0].get_title()
    assert title.split() == result.sentence.split()
    assert all(np.isfinite([*axes.get_xlim(), *axes.get_ylim()]).all() for axes in figure.axes)


def test_the_chance_of_passing_is_drawn_against_n():
    process = {"content": 0.99, "spec": (95, 105), "location": 98.5, "scale": 1}
    n, chance = tolstore.plot(tolstore.sample_size("normal", **process)).axes[0].lines[0].get_data()
    assert 42 in n and chance[3] == tolstore.pass_probability("normal", n=n[3], **process).probability


def test_given_axes_get_the_main_panel_alone(tmp_path):
    for result in (tolstore.interval(X, "normal", **LOWER), tolstore.sampling_plan("normal", n=9, k=1)):
        figure, axes = new_axes((3, 3))
        assert tolstore.plot(result, tmp_path / "one.svg", ax=axes) is figure
        assert figure.axes == [axes] and axes.lines and "<svg" in (tmp_path / "one.svg").read_text()


def test_groups_get_their_panels_under_their_headings():
    results = tolstore.pooled_intervals(X, by=BATCH, **LOWER)
    figure = results_figure([Answered(f"lot ${name}$", each.request, each) for name, each in results.items()])
    assert [part.get_suptitle().splitlines()[0] for part in figure.subfigs] == [f"lot ${k}$" for k in "abcd"]
    assert [lines_at(part.axes[2], LIMIT) for part in figure.subfigs] == [
        [each.lower] for each in results.values()
    ]


@pytest.mark.parametrize(
    ("make", "arguments", "cause"),
    [
        (lambda: tolstore.demonstration(content=0.9), {}, "Demonstration has no picture"),
        (lambda: tolstore.sample_size("nonparametric", content=0.9), {}, "has no picture"),
        (
            lambda: tolstore.interval(family="normal", location=0, scale=1, n=9, **LOWER),
            {},
            "summary statistics",
        ),
        (
            lambda: pickle.loads(pickle.dumps(tolstore.interval(X, "normal", **LOWER))),
            {},
            "no longer has its data",
        ),
        (lambda: tolstore.interval(X, "normal", **LOWER), {"ax": "left"}, "ax must be"),
        (lambda: tolstore.interval(X, "normal", **LOWER), {"path": 3}, "path must name a file"),
    ],
)
def test_what_cannot_be_drawn_gets_its_cause(make, arguments, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.plot(make(), **arguments)
