"""A chart's CSV holds the numbers that it was drawn from."""

import io

import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.figure import Figure

from taxishare import show
from taxishare.show.chart_numbers import chart_csv

FLEETS = pd.DataFrame(
    {"Taxis": [10, 20, 10, 20], "Served": [0.5, 0.7, 0.6, 0.9], "Service": list("AABB")}
)


@pytest.fixture
def ax():
    return Figure().add_subplot(xlabel="Taxis", ylabel="Served")


def table(ax):
    return pd.read_csv(io.StringIO(chart_csv(ax.figure)))


def rows(ax):
    return table(ax).astype(object).fillna("").to_numpy().tolist()


def test_intervals_keep_their_series_and_a_missing_one_stays_blank(ax):
    values = FLEETS.assign(estimate=FLEETS.Served, low=[0.4, np.nan, 0.5, 0.8], high=1)
    show.intervals(values, "Taxis", "Service", ax)
    ax.axhline(0.95, label="Target")
    assert list(table(ax)) == ["Series", "Taxis", "Served", "Served, low", "Served, high"]
    assert rows(ax) == [
        ["A", 10, 0.5, 0.4, 1],
        ["A", 20, 0.7, "", 1],
        ["B", 10, 0.6, 0.5, 1],
        ["B", 20, 0.9, 0.8, 1],
        ["Target", "", 0.95, "", ""],
    ]


@pytest.mark.parametrize("draw", [sns.lineplot, sns.barplot])
def test_seaborns_series_are_named_by_the_legend_of_any_panel(draw):
    axes = Figure().subplots(1, 2, sharey=True)
    for ax in axes:
        draw(FLEETS, x="Taxis", y="Served", hue="Service", legend=ax is axes[0], ax=ax)
    for _, panel in table(ax).groupby("Panel"):
        found = panel[["Taxis", "Served", "Series"]].dropna().query("Served > 0")
        assert found.to_numpy().tolist() == FLEETS.to_numpy().tolist()


def test_panels_that_share_an_axis_share_its_shown_name():
    top, bottom = Figure().subplots(2, sharex=True)
    for ax in (top, bottom):
        sns.lineplot(FLEETS, x="Taxis", y="Served", hue="Service", ax=ax)
    bottom.set_xlabel("Size of the fleet")
    assert [*table(top)] == ["Panel", "Series", "Size of the fleet", "Served"]


def test_a_series_is_named_by_its_colour_and_its_dashes(ax):
    both = pd.concat([FLEETS.assign(Day="Mon"), FLEETS.assign(Day="Sun", Served=0.1)])
    sns.lineplot(both.reset_index(), x="Taxis", y="Served", hue="Service", style="Day", ax=ax)
    most = table(ax).groupby("Series").Served.max()
    assert most.to_dict() == {"A, Mon": 0.7, "A, Sun": 0.1, "B, Mon": 0.9, "B, Sun": 0.1}


def test_bars_give_their_categories_as_text_and_their_own_lengths(ax):
    ax.barh(["=1+1", 'Rua "A",\nSé'], [-2, 3], left=[0, 1], xerr=[1, 1], label="@all")
    assert rows(ax) == [["'@all", "'=1+1", -2, -3, -1, ""], ["'@all", 'Rua "A", Sé', 3, 3, 5, 1]]


def test_pandas_bars_give_their_labels_and_not_their_positions(ax):
    pd.DataFrame({"A": [5, 6], "B": [7, 8]}, [1, 2]).plot.bar(ax=ax)
    assert rows(ax) == [["A", 1, 5], ["A", 2, 6], ["B", 1, 7], ["B", 2, 8]]


def test_times_bands_and_labelled_points(ax):
    times = pd.date_range("2020-03-02 09:00", periods=2, freq="min")
    ax.stackplot(times, [[1, 2], [3, 4]], labels=["Idle", "Busy"])
    assert rows(ax)[2:] == [["Busy", str(times[0]), 1, 4], ["Busy", str(times[1]), 2, 6]]
    ax = Figure().add_subplot(xlabel="Walk")
    ax.scatter([1, 2], [3, 4], label="Rules")
    ax.annotate("Far", (2, 4))
    assert rows(ax) == [["Rules", 1, 3, ""], ["Rules", 2, 4, "Far"]]


def test_boxes_give_their_medians_and_quartiles(ax):
    sns.boxplot(x=["Few"] * 5, y=[1, 2, 3, 4, 5], ax=ax)
    assert rows(ax) == [["Series 1", "Few", 3, 2, 1, 4, 5]]


@pytest.mark.parametrize("fill", [True, False])
def test_boxes_are_named_by_the_legend(ax, fill):
    sns.boxplot(FLEETS, x="Taxis", y="Served", hue="Service", fill=fill, ax=ax)
    assert table(ax).groupby("Series").Served.max().to_dict() == {"A": 0.7, "B": 0.9}


def test_rows_that_are_named_inside_the_chart(ax):
    ax.hlines([0.1, 1.1], [1, 2], [3, 5], color="red")
    ax.plot([2, 4], [0.1, 1.1], "o", color="red", label="Ours")
    ax.hlines([0.3, 1.3], 0, 9, color="grey")
    for row, name in enumerate(["Routes", "Driving"]):
        ax.text(0, row - 0.3, name)
    ax.set_yticks([])
    ax.figure.legend()
    assert rows(ax)[1::2] == [["Ours", 4, "Driving", "", ""], ["Ours", "", "Driving", 2, 5]]


def test_a_sketch_has_no_numbers():
    ax = Figure().add_subplot()
    ax.plot([0, 1], [0, 1])
    assert chart_csv(ax.figure) == ""
