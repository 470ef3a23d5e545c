import json

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from experiments import catalogue
from experiments.rendering import galleries
from experiments.reporting import canvas, drawing
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import load
from experiments.reporting.style import assign_styles
from tests.reporting.made_up import SCENARIOS, write_run, write_sweep


def planned(root, only=()):
    results = load(root)
    groups = galleries(results, results.runs + results.sweep_runs, PlotOptions(only=only)).values()
    return {each.stem.relative_to(root).as_posix(): each.charts for group in groups for each in group}


def drawn(root, name, only=()):
    results = load(root)
    styles = assign_styles(method for run in results.runs + results.sweep_runs for method in run.methods)
    with canvas.settings(drawing.SETTINGS):
        figure = drawing.draw(Figure(), planned(root, only)[name], styles)
        drawing.settle(figure)
    return figure


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def options(line):
    return line.get_marker(), line.get_markerfacecolor() == "white"


def test_the_six_figures_have_the_papers_panels(tmp_path):
    for name in SCENARIOS:
        write_run(tmp_path, name, only=["rls"])
    figures = planned(tmp_path)
    assert [[chart.title for chart in figures[f"figures/fig{number}"]] for number in range(1, 7)] == [
        ["(a) IID input, SNR 20 dB, sparsity 1%", "(b) IID input, SNR 20 dB, sparsity 10%"],
        ["(a) IID input, SNR 10 dB, sparsity 1%", "(b) IID input, SNR 10 dB, sparsity 10%"],
        ["IID input, SNR 20 dB, sparsity 1%, change at n = 2,500 to 10%"],
        ["(a) IID input, no noise, sparsity 10%", "(b) AR input, no noise, sparsity 10%"],
        ["(a) AR input, SNR 20 dB, sparsity 1%", "(b) AR input, SNR 20 dB, sparsity 10%"],
        ["(a) AR input, SNR 10 dB, sparsity 1%", "(b) AR input, SNR 10 dB, sparsity 10%"],
    ]
    assert [axes.get_xscale() for axes in drawn(tmp_path, "figures/fig5_logn").axes] == ["log", "log"]


def test_a_panel_shows_the_stored_curves_and_what_was_really_run(tmp_path):
    write_run(tmp_path, "iid_20db_10pct", trials=7, snr_db=15, final={"sda": 1.0})
    (axes,) = drawn(tmp_path, "figures/fig1").axes
    assert axes.get_title() == "(b) IID input, SNR 15 dB, sparsity 10%"
    assert "7 trials" in axes.texts[0].get_text()
    stored = load(tmp_path).runs[0].curves()["hrlsa"]
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), np.c_[stored.index, stored["mean"]])
    assert axes.collections[0].get_paths()[0].vertices[:, 1].min() == stored["ci_low"].min()
    low, high = axes.get_ylim()
    assert axes.get_yscale() == "log"
    assert low < 0.0018 and 1 < high < 10  # SDA starts at 220
    assert axes.lines[-1].is_dashed() and not axes.lines[0].is_dashed()


def test_each_method_has_its_own_marker_and_keeps_it(tmp_path):
    own = {f"own{index}": 0.1 for index in range(10)}
    write_run(tmp_path / "all", "tracking", final=own | {"auto_hrls": 0.1})
    write_run(tmp_path / "one", "tracking", final=own, only=["sda", "own3"])
    everything, few = drawn(tmp_path, "all/tracking/nrmsd", ("all",)), drawn(tmp_path, "one/figures/fig3")
    lines = dict(zip(legend(everything), everything.axes[0].lines, strict=False))
    assert len({options(line) for line in lines.values()}) == 25
    for name, line in zip(legend(few), few.axes[0].lines, strict=False):
        assert (options(line), line.get_color()) == (options(lines[name]), lines[name].get_color())


def test_our_addition_is_labelled_and_kept_out_of_the_papers_figures(tmp_path):
    write_run(tmp_path, "tracking", final={"auto_hrls": 0.1, "mine": 0.1}, only=["rls", "auto_hrls", "mine"])
    assert legend(drawn(tmp_path, "figures/fig3")) == ["RLS", "mine", "Oracle"]
    assert legend(drawn(tmp_path, "tracking/nrmsd")) == ["RLS", "AutoHRLS (our addition)", "mine", "Oracle"]


def test_the_legend_tells_what_the_curves_cannot(tmp_path):
    write_run(tmp_path, "ar_10db_1pct", only=["rls", "acsa", "sda"], final={"acsa": 1e200})
    write_run(tmp_path, "ar_10db_10pct", only=["rls", "acsa", "sda"], diverged={"sda": 3, "rls": 40})
    assert legend(drawn(tmp_path, "figures/fig6")) == [
        "RLS [40/40 diverged in (b)]",
        "ACSA [40/40 end worse than zero in (a)]",
        "SDA [3/40 diverged in (b)]",
        "Oracle",
    ]


@pytest.mark.parametrize(
    "label", ["Mine", "W" * 30, r"_$\nocommand{$", "A rather long name of a METHOD " * 5]
)
@pytest.mark.parametrize("name", ["figures/fig3", "figures/fig4"])
def test_the_legend_covers_no_panel_and_fits_the_page(tmp_path, name, label):
    for scenario in ("tracking", "iid_noiseless", "ar_noiseless"):
        write_run(tmp_path, scenario, final={"mine": 0.1}, labels={"mine": label})
    with canvas.settings(drawing.SETTINGS):
        figure = drawn(tmp_path, name)
        renderer = FigureCanvasAgg(figure).get_renderer()
        box = figure.legends[0].get_window_extent(renderer)
        assert not any(box.overlaps(axes.get_tightbbox(renderer)) for axes in figure.axes)
    assert box.x0 >= 0 and box.y0 >= 0 and box.x1 <= figure.bbox.x1
    assert legend(figure)[-2].replace(r"\$", "$").split() == label.split()


def test_a_sweep_shows_the_final_error_against_the_swept_value(tmp_path):
    errors = {100: 0.002, 1: 0.02, 10: 0.005}
    points = {lam: {"final": {"hrlsa": error}, "reach": {"hrlsa": 5 * lam}} for lam, error in errors.items()}
    write_sweep(tmp_path, "methods.hrlsa.lam", points, only=["hrlsa"])
    error, speed = drawn(tmp_path, "sweep").axes
    assert (error.get_xlabel(), error.get_xscale()) == ("λ of HRLSa", "log")
    np.testing.assert_allclose(error.lines[0].get_xydata(), sorted(errors.items()), rtol=0.01)
    np.testing.assert_array_equal(speed.lines[0].get_ydata(), [5, 50, 500])


def test_a_sweep_of_two_keys_gets_a_row_for_each_value_of_the_other(tmp_path):
    values = [{"params": name, "scenario.snr_db": snr} for name in ("author", "tuned") for snr in (0, 10)]
    for index in range(4):
        write_run(tmp_path / "sweep" / str(index), "tracking", only=["rls"], final={"rls": index + 1})
    points = [{"values": point, "path": f"sweep/{index}"} for index, point in enumerate(values)]
    (tmp_path / "sweep.json").write_text(
        json.dumps({"format_version": 1, "keys": [*values[0]], "points": points})
    )
    charts = planned(tmp_path)["sweep"][::2]
    assert [chart.title.split("; ")[1] for chart in charts] == [
        "Parameter set: author",
        "Parameter set: tuned",
    ]
    assert charts[0].x_label == "SNR (dB)"
    np.testing.assert_allclose([chart.series[0].y for chart in charts], [[1, 2], [3, 4]], rtol=0.01)


def test_no_two_curves_share_a_look_however_many_there_are():
    own = [f"own{index}" for index in range(70)]
    styles = assign_styles([*catalogue.methods(), *own, "oracle"])
    assert len({(style.marker, style.filled, style.dashes) for style in styles.values()}) == len(styles)
    built_in = [styles[key] for key in catalogue.methods()]
    assert len({(style.marker, style.filled) for style in built_in}) == len(built_in)
    assert [style.colour for style in styles.values()].count(styles["oracle"].colour) == 1


def test_a_crowded_figure_keeps_the_users_and_the_best_and_names_the_rest(tmp_path):
    final = {key: 0.001 * 1.2**index for index, key in enumerate(catalogue.methods())}
    write_run(tmp_path, "echo", final=final | dict.fromkeys(["mine", "mine_too", "third"], 0.2))
    figure = drawn(tmp_path, "echo/nrmsd")
    shown, left_out = legend(figure), " ".join(figure.legends[0].get_title().get_text().split())
    assert len(shown) == 12 and {"HRLSa", "RLS", "mine", "third", "Oracle"} <= set(shown)
    for family in catalogue.families().values():
        assert catalogue.methods()[family[0]].label in shown
    assert left_out.startswith("Not shown: ")
    assert all(entry.label in shown or entry.label in left_out for entry in catalogue.methods().values())
    assert len(legend(drawn(tmp_path, "echo/nrmsd", ("all",)))) == len(final) + 4


def test_a_band_breaks_off_where_its_curve_leaves_the_frame(tmp_path):
    write_run(tmp_path, "tracking", only=["rls"])
    (chart,) = planned(tmp_path)["figures/fig3"]
    chart.series[0].high[15] = np.nan
    axes = Figure().add_subplot()
    drawing.draw_panel(axes, chart, assign_styles(["rls", "oracle"]), 4)
    before, after, _ = (path.vertices[:, 0] for path in axes.collections[0].get_paths())
    assert (before.max(), after.min(), after.max()) == (chart.x[14], chart.x[16], 5000)
