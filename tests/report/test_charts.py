import io
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text

import policylab
from policylab.report import canvas
from policylab.report.style import look, procedure_look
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


def assert_fits(figure):
    """Titles, axis labels and the legend lie within the figure, and panels have room and do not overlap."""
    figure.draw_without_rendering()
    texts = [text for one in figure.axes for text in (one.title, one.xaxis.label, one.yaxis.label)]
    for artist in [*figure.legends, *(text for text in texts + figure.texts if text.get_text())]:
        assert all(figure.bbox.padded(2).contains(*corner) for corner in artist.get_window_extent().corners())
    boxes = [panel.bbox for panel in figure.axes]
    assert min(box.height for box in boxes) > 30
    assert not any(one.overlaps(other) for place, one in enumerate(boxes) for other in boxes[:place])


def test_the_response_grid_is_the_papers(paper):
    figure = drawn(paper, "responses-turmoil-discretion")
    panels = np.reshape(figure.axes, (3, 5))
    for row, shock in zip(panels, ["u_pi", "u_y", "eps1"], strict=True):
        assert len({panel.get_ylim() for panel in row}) == 1
        for panel, variable in zip(row, ["pi", "y", "i", "i1", "i3"], strict=True):
            case = {"regime": "turmoil", "policy": "discretion", "procedure": "3MR"}
            expected = pick(paper["irf"], "response", shock=shock, variable=variable, **case)
            np.testing.assert_allclose(series(panel)[procedure_look("3MR").colour], expected, atol=1e-9)
    assert panels[0, 0].get_title() == "Inflation\n(% a year)"
    assert_fits(figure)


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
    np.testing.assert_allclose([bar.get_width() for bar in top.containers[2]], three)
    np.testing.assert_allclose([bar.get_width() for bar in bottom.containers[2]], 100 * (three / repo - 1))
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
    np.testing.assert_allclose(figure.axes[7].lines[0].get_xdata()[:2], [0, 100 * (turmoil / calm - 1)])
    assert_fits(figure)


def test_variance_shares_add_up_with_the_premium_shocks_as_one(paper):
    figure = drawn(paper, "variance-shares")
    widths = [[bar.get_width() for bar in bars] for bars in figure.axes[2].containers]
    assert len(widths) == 3
    np.testing.assert_allclose(np.sum(widths, axis=0), 100)


def test_a_procedure_keeps_its_look_in_any_company():
    results = policylab.run({"compare": {"procedure": ["3MR", "RR"]}}, only="ranking")
    bars = drawn(results, "ranking").axes[0].containers
    assert [to_hex(one[0].get_facecolor()) for one in bars] == [look(2).colour, look(0).colour]


def test_a_value_without_a_solution_is_a_gap_in_the_line(invented):
    figure = drawn(invented([[1, 2, 3], [None, 2, 3], [4, 2, 3]]), "loss-against-sigma_eps")
    np.testing.assert_array_equal(series(figure.axes[0])[look(0).colour], [1, np.nan, 4])
    assert "yardstick" in figure.texts[0].get_text()


def test_a_map_shows_winners_ties_and_empty_cells(invented):
    results = invented(3 * [[1, 1.5, 3]] + [[1, 1, 3]] + 3 * [[None, 1, 2]] + [[3, 1, 2]], sampled=True)
    figures = policylab.figures(results)
    winner, margin = (panel.collections[0].get_array() for panel in figures["winners"].axes[:2])
    assert winner.tolist() == [[2, 0], [None, None]]  # RR; undecided
    assert margin.tolist() == [[50, 100], [None, None]]
    widths = [bars[0].get_width() for bars in figures["win-shares"].axes[0].containers]
    assert widths == [37.5, 12.5, 0, 12.5, 37.5]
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
    np.testing.assert_allclose(lines[look(0).colour], [*0.5 ** np.arange(5), np.nan, np.nan, np.nan])
    np.testing.assert_allclose(lines[look(1).colour], 0.9 ** np.arange(8))
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["step 1 (rule)", "step 2 (rule)"]


def test_many_settings_give_few_charts_and_say_so():
    regimes = {f"r{place}": {"rho_u": place / 50} for place in range(40)}
    charts = contents_of(policylab.run(NK | {"regimes": regimes, "compare": POLICIES})).charts()
    assert len(charts) < 15
    assert "the first 12 of 40 settings" in charts[0].caption


def test_a_legend_shows_any_name_as_typed():
    figure, _ = canvas.new_figure("$5 and $6")
    canvas.legend(figure, {name: canvas.line_key(look(0)) for name in ("_low", "$a_b$", r"\$x\$")})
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
