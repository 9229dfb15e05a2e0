import io
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from legibility import faults
from matplotlib.colors import to_hex
from matplotlib.text import Text

import policylab
from policylab.report import canvas
from policylab.report.style import COLOURS, OUTCOMES, look, other_look, procedure_look
from policylab.results.results import Results
from policylab.studies.catalogue import contents_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NK = {"model": "new-keynesian"}
POLICIES = {"policy": ["commitment", "discretion"]}


def drawn(results, name):
    return policylab.figures(results, only=name)[name]


def names(results):
    return [chart.name for chart in contents_of(results).charts()]


def series(panel):
    """A panel's lines by colour."""
    return {to_hex(line.get_color()): np.asarray(line.get_ydata(), dtype=float) for line in panel.lines}


def pick(table, column, **keys):
    return table.loc[(table[list(keys)] == list(keys.values())).all(axis=1), column].to_numpy()


def bars(panel):
    """The lengths of each series' bars."""
    corners = [one.get_path().vertices.reshape(-1, 5, 2) for one in panel.patches]
    return np.array([one[:, 1, 0] - one[:, 0, 0] for one in corners])


def title(figure):
    return figure.get_suptitle().replace("\n", " ")


def assert_fits(figure):
    assert faults(figure) == []


def test_each_variable_has_one_scale_for_all_shocks_and_the_rates_share_theirs(paper):
    figure = drawn(paper, "responses-calm-discretion")
    panels = np.reshape(figure.axes, (3, 4))
    for row, shock in zip(panels, ["u_pi", "u_y", "eps1"], strict=True):
        for panel, variable in zip(row, ["pi", "y", "i", "i1"], strict=True):
            case = {"regime": "calm", "policy": "discretion", "procedure": "3MR"}
            expected = pick(paper["irf"], "response", shock=shock, variable=variable, **case)
            line = series(panel)[procedure_look("3MR").colour]
            np.testing.assert_allclose(line, expected[: len(line)], atol=1e-9)
    scales = [{panel.get_ylim() for panel in column} for column in panels.T]
    assert [len(one) for one in scales] == [1] * 4 and scales[0] != scales[1] != scales[2] == scales[3]
    assert panels[2, 1].texts[0].get_text().startswith("at most 0.00")
    assert_fits(figure)


def test_the_turmoil_responses_show_what_turmoil_changes_until_it_dies_out(paper):
    figure = drawn(paper, "responses-turmoil-commitment")
    assert "1MR leaves inflation and the output gap still after the 1-month premium shock" in title(figure)
    _, output, repo, _ = figure.axes
    case = {"regime": "turmoil", "policy": "commitment", "procedure": "RR", "shock": "eps1"}
    whole, line = pick(paper["irf"], "response", variable="y", **case), series(output)[look(0).colour]
    assert len(line) == 13 < len(series(repo)[look(0).colour])
    assert np.abs(whole[13:]).max() < 0.02 * np.abs(line).max() and np.ptp(output.get_ylim()) < 1.3 * np.ptp(
        line
    )


def test_a_title_does_not_outlive_its_finding():
    """Where demand depends on an average of rates, no procedure insulates it."""
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0, "is_rate": "average"}
    results = policylab.run({"parameters": turmoil, "compare": {"procedure": ["RR", "1MR"]}}, only="irf")
    assert "still" not in title(policylab.figures(results, only="responses", shocks="eps3")["responses"])


@pytest.mark.parametrize(
    ("losses", "finding"),
    [
        ([[1, 2, 3], [1, 2, 3], [1, 2, 3]], "RR has the lowest loss in all 3 settings"),
        ([[1, 2, 3], [1.005, 1, 3], [1, 2, 3]], "RR has the lowest loss, or ties for it, in all 3 settings"),
        (
            [[1, 2, 3], [2, 1, 3], [1, 2, 3]],
            "No procedure is always best: of 3 settings, RR wins 2 and 1MR wins 1",
        ),
        (
            [[1, 2, 3], [None, 1, 3], [1, 2, 3]],
            "RR has the lowest loss in both settings where all are solved",
        ),
    ],
)
def test_a_title_counts_only_real_wins(invented, losses, finding):
    assert title(drawn(invented(losses), "loss-against-sigma_eps")) == finding


def test_the_ranking_marks_the_winner_most(paper):
    (panel,) = drawn(paper, "ranking").axes
    bold = [text.get_text().split()[:2] for text in panel.texts if text.get_fontweight() == "bold"]
    assert bold[-2:] == [["1MR", "is"]] * 2
    points = [line.get_xdata()[0] for line in panel.lines if line.get_marker() == look(2).marker]
    np.testing.assert_allclose(points, pick(paper["ranking"], "excess_percent", procedure="3MR"))


def test_nothing_borrows_a_procedures_colour():
    others = {one.colour for one in [*OUTCOMES.values(), *map(other_look, range(20))]}
    assert not others & set(COLOURS[:3])


def test_coinciding_responses_get_their_differences_once(paper):
    assert [name for name in names(paper) if "differences-turmoil-commitment" in name] == []
    case = {"regime": "calm", "policy": "commitment", "shock": "u_pi", "variable": "pi"}
    one_month, repo = (pick(paper["irf"], "response", procedure=name, **case) for name in ("1MR", "RR"))
    line = series(drawn(paper, "response-differences-calm-commitment").axes[0])[procedure_look("1MR").colour]
    np.testing.assert_allclose(line, (one_month - repo)[: len(line)], atol=1e-9)


def test_volatility_bars_have_differences_and_error_bars(paper):
    figure = drawn(paper, "volatility")
    repo, three = (pick(paper["volatility"], "std", procedure=one, variable="pi") for one in ("RR", "3MR"))
    top, bottom = figure.axes[0], figure.axes[3]
    np.testing.assert_allclose(bars(top)[2], three)
    np.testing.assert_allclose(bars(bottom)[2], 100 * (three / repo - 1))
    spans = [end[0] - start[0] for start, end in top.collections[0].get_segments()]
    np.testing.assert_allclose(spans, 4 * pick(paper["volatility"], "simulated_std_error", variable="pi"))
    assert_fits(figure)


def test_volatility_by_maturity_starts_at_the_repo_rate(paper):
    figure = drawn(paper, "volatility-by-maturity")
    case = {"regime": "turmoil", "policy": "commitment", "procedure": "RR"}
    rates = ["i", *(f"i{months}" for months in range(1, 13))]
    expected = [pick(paper["volatility"], "std", variable=rate, **case)[0] for rate in rates]
    np.testing.assert_allclose(series(figure.axes[2])[procedure_look("RR").colour], expected)
    assert len({panel.get_ylim() for panel in figure.axes[:4]}) == 1


def test_calm_beside_turmoil(paper):
    figure = drawn(paper, "regime-comparison")
    calm, turmoil = pick(paper["volatility"], "std", variable="i", procedure="RR", policy="commitment")
    np.testing.assert_allclose(figure.axes[2].lines[0].get_xdata()[:2], [calm, turmoil])
    np.testing.assert_allclose(figure.axes[6].lines[0].get_xdata()[:2], [0, 100 * (turmoil / calm - 1)])
    assert_fits(figure)


def test_variance_shares_add_up_with_the_premium_shocks_as_one(paper):
    figure = drawn(paper, "variance-shares")
    widths = bars(figure.axes[2])
    assert len(widths) == 3
    np.testing.assert_allclose(np.sum(widths, axis=0), 100)


def test_a_procedure_keeps_its_look_in_any_company():
    results = policylab.run({"compare": {"procedure": ["3MR", "RR"]}}, only="ranking")
    points = drawn(results, "ranking").axes[0].lines
    assert [to_hex(one.get_color()) for one in points] == [look(2).colour, look(0).colour]


def test_a_value_without_a_solution_is_a_gap_in_the_line(invented):
    figure = drawn(invented([[1, 2, 3], [None, 2, 3], [4, 2, 3]]), "loss-against-sigma_eps")
    np.testing.assert_array_equal(series(figure.axes[0])[look(0).colour], [1, np.nan, 4])
    assert "long-run average" in figure.texts[1].get_text()


def test_a_map_shows_winners_ties_and_empty_cells(invented):
    results = invented(3 * [[1, 1.5, 3]] + [[1, 1, 3]] + 3 * [[None, 1, 2]] + [[3, 1, 2]], sampled=True)
    figures = policylab.figures(results)
    cells, margin = figures["winners"].axes[:2]
    areas = [
        sum(np.prod(np.ptp(one.vertices, axis=0)) for one in part.get_paths())
        for part in cells.collections[:5]
    ]
    # RR, 1MR, 3MR, ties and undecided: each has its share of the half of the map that holds draws.
    assert np.array(areas) / 0.5 == pytest.approx([0.375, 0.125, 0, 0.125, 0.375])
    assert margin.collections[0].get_array().tolist() == [[50, 100], [None, None]]
    assert bars(figures["win-shares"].axes[0]).ravel().tolist() == [37.5, 12.5, 0, 12.5, 37.5]
    assert_fits(figures["winners"])


def test_the_determinacy_map_shows_the_taylor_principle():
    axes = {"phi_pi": [0.5, 0.9, 1.5], "phi_y": [0.0, 2.0]}
    results = policylab.run(NK | {"parameters": {"policy": "rule"}, "determinacy": axes}, only="determinacy")
    cells = drawn(results, "determinacy").axes[0].collections[0].get_array()
    assert cells.tolist() == [[1, 1, 0], [1, 0, 0]]  # 1 is indeterminate


def test_the_frontier_plots_one_volatility_against_the_other():
    results = policylab.frontier("new-keynesian", values=[0.01, 0.1, 1, 10])
    figure = drawn(results, "frontier")
    expected = [pick(results["frontier"], "std", policy="discretion", variable=one) for one in ("pi", "y")]
    np.testing.assert_allclose(figure.axes[0].lines[1].get_data(), expected)
    assert_fits(figure)


def test_the_frontiers_of_the_policies_lie_over_each_other():
    results = policylab.frontier(values=[0.3, 1, 3], set={"procedure": ["RR", "3MR"]})
    figure = drawn(results, "frontier")
    for line, policy in zip(figure.axes[0].lines[1::2], POLICIES["policy"], strict=True):
        expected = pick(results["frontier"], "std", policy=policy, procedure="3MR", variable="pi")
        np.testing.assert_allclose(line.get_xdata(), expected)
    assert title(figure).endswith("more volatile under discretion than under commitment")


def test_meeting_probabilities_have_dates_and_percentages():
    scenario = {"model": "dillen", "calendar": {"bank": "fed", "date": "2024-01-15"}}
    results = policylab.run(scenario, only="probabilities")
    figure = policylab.figures(results, size=3.4)["probabilities"]
    assert figure.axes[0].get_yticklabels()[0].get_text() == "31 Jan 2024"
    assert f"{results['probabilities']['hold'][0]:.0%}" in [text.get_text() for text in figure.axes[0].texts]
    assert_fits(figure)


def test_a_nearly_flat_line_is_not_a_cliff():
    _, ((panel,),) = canvas.new_figure("Five basis points")
    panel.plot([4.5, 4.45])
    canvas.widen_if_flat(panel)
    assert np.ptp(panel.get_ylim()) > 0.4


@pytest.mark.parametrize(
    ("scenario", "only", "expected"),
    [
        (NK | {"parameters": {"sigma_u": 0, "sigma_r": 0}}, (), {"volatility", "responses"}),
        (NK | {"compare": POLICIES}, "rules", set()),
        (NK | {"compare": {"rho_u": [0.1, 0.5, 0.9]}}, "losses", {"loss-against-rho_u"}),
        (NK | {"sample": {"draws": 8, "ranges": {"rho_u": [0, 0.9]}}}, (), {"volatility-ranges"}),
        (
            NK | {"compare": POLICIES | {"rho_u": [0, 0.2, 0.4, 0.6], "lambda_y": [0.01, 0.1, 1, 10]}},
            "ranking",
            {"win-shares", "winners"},
        ),
        ({"compare": {"meetings_per_year": [12, [1, 5, 9]]}}, "variance_shares", {"variance-shares"}),
        (
            NK | {"compare": {"lambda_i": [0, 0.5, 1]}},
            "volatility",
            {"volatility", "volatility-against-lambda_i", "volatility-change-against-lambda_i"},
        ),
    ],
)
def test_any_scenario_and_any_tables_give_charts_that_fit(scenario, only, expected):
    results = policylab.run(scenario, only=only)
    figures = policylab.figures(results)
    assert set(figures) == expected
    for figure in figures.values():
        assert_fits(figure)
    assert contents_of(results).findings()
    assert contents_of(results).tables()


def test_each_table_alone_is_enough(paper):
    alone = [name for table in paper.tables for name in names(Results({table: paper[table]}, paper.record))]
    assert sorted(alone) == sorted(names(paper))


def test_the_steps_of_a_script_are_its_series(tmp_path):
    script = Path(tmp_path, "steps.mod")
    script.write_text(
        "var x; varexo e; parameters a; a = 0.5; model(linear); x = a*x(-1) + e; end;\n"
        "shocks; var e = 1; end; stoch_simul(irf=5); set_param_value('a', 0.9); stoch_simul(irf=8);"
    )
    figure = drawn(policylab.run(script), "responses")
    lines = series(figure.axes[0])
    np.testing.assert_allclose(lines[other_look(0).colour], [*0.5 ** np.arange(5), np.nan, np.nan, np.nan])
    np.testing.assert_allclose(lines[other_look(1).colour], 0.9 ** np.arange(8))
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["step 1 (rule)", "step 2 (rule)"]


def test_many_settings_give_few_charts_and_say_so():
    regimes = {f"r{place}": {"rho_u": place / 50} for place in range(40)}
    charts = contents_of(policylab.run(NK | {"regimes": regimes, "compare": POLICIES})).charts()
    assert len(charts) < 15
    assert "the first 12 of 40 settings" in charts[0].caption


def test_a_legend_shows_any_name_as_typed():
    figure, _ = canvas.new_figure("$5 and $6")
    canvas.legend(figure, {name: canvas.line_key(look(0)) for name in ("_low", "$a_b$", r"\$x\$")})
    canvas.drawn(lambda: figure)
    image = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image, format="svg")
    assert all(f">{text}</text>" in image.getvalue() for text in ("$5 and $6", "_low", "$a_b$", r"\$x\$"))


def test_a_failed_case_is_named_in_the_chart(awkward):
    figure = drawn(policylab.load_results(awkward), "ranking")
    assert "rule: no solution" in [text.get_text() for text in figure.findobj(Text)]


def test_drawing_leaves_matplotlib_alone_and_displays_in_a_notebook(paper):
    before, had_pyplot = dict(dict.items(matplotlib.rcParams)), "matplotlib.pyplot" in sys.modules
    assert drawn(paper, "ranking")._repr_png_().startswith(b"\x89PNG")
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_an_unknown_figure_gets_the_nearest_name(paper):
    with pytest.raises(policylab.InputError, match="Did you mean 'ranking'"):
        policylab.figures(paper, only=["rankng"])
    with pytest.raises(policylab.InputError, match="results of run"):
        policylab.figures("results")
