"""The help texts of the `sfm` command."""

import textwrap

from experiments import catalogue

OVERVIEW = """\
usage: sfm COMMAND [arguments]

Sparse adaptive filters, and the experiments of K. Slavakis, "The stochastic
Fejér-monotone hybrid steepest descent method and the hierarchical RLS" (2019).

commands:
  figures  run every scenario of the paper; draw its six figures and the report
  run      run one scenario
  plot     redraw from stored results
  tune     search every method's parameters by one procedure
  verify   recompute a few trials and compare them with stored results
  fit      fit a sparse model to your own table or recording

examples:
  sfm figures trials=4
  sfm run scenario=ar_20db_10pct trials=20 'only=[hrlsa,rls]' methods.hrlsa.lam=60
  sfm fit data.csv --target y
  sfm fit far.wav mic.wav --taps 256

Each command has its own --help."""

_KEYS = """\
keys (--cfg job shows them all):
  seed=0  out=outputs  jobs=N (default: all cores)
  scenario=NAME|FILE.yaml        iid_20db_10pct, ar_10db_1pct, tracking, echo, ...
  scenario.dim  scenario.steps  scenario.snr_db  scenario.sparsity
  scenario.input  scenario.system  scenario.noise
                                 a built-in name, or FILE.py:CLASS of your own
  scenario.change_at  scenario.shift  scenario.drift
  params=author|tuned|FILE.yaml  the methods' parameters
  methods.KEY.PARAMETER=VALUE    one of them
  only=[NAME,...]                methods and families (default: paper)
  add=FILE.yaml                  methods of your own
  metric=nrmsd                   or nmsd, emse, support, or FILE.py:FUNCTION
  recompute=[NAME,...]           compute these methods' stored trials again
  backend=dask address=tcp://HOST:PORT

Finished trials are stored under out=. Repeat a command to go on after an interruption.
"""

_PLOT_KEYS = """\
keys:
  out=outputs                    the results
  scenario=NAME  only=[NAME,...]  metric=nmsd
                                 what to draw; the methods come in this order
  plot.file=FILE.pdf|svg|png     draw one figure, and leave the other files alone
  plot.size=ieee_column          or ieee_page, slide, or [WIDTH,HEIGHT] in inches
  plot.db  plot.log_n  plot.oracle  plot.bands
                                 true or false
  plot.title  plot.xlabel  plot.ylabel  plot.labels.KEY
                                 text, with mathematics between dollar signs
  plot.xlim=[LOW,HIGH]  plot.ylim=[LOW,HIGH]  plot.colours.KEY=red  plot.style=ggplot
  plot.columns=[method,final,reach]
                                 of the rankings in the report and in rankings.tex
"""

COMMANDS = {
    "run": (
        "Run one scenario, trials=500 times, and write its curves, a figure and a report.",
        f"""{_KEYS}
examples:
  sfm run scenario=tracking trials=20
  sfm run scenario=ar_20db_10pct trials=20 scenario.snr_db=15 'only=[hrlsa,rls]'
  sfm run scenario.system=gaussian scenario.noise=impulsive metric=nmsd trials=20
  sfm run --multirun trials=8 'only=[hrlsa]' methods.hrlsa.lam=10,30,100 out=lam
""",
    ),
    "figures": (
        "Run the paper's 11 scenarios, trials=500 times, and draw its six figures.",
        f"""{_KEYS}
examples:
  sfm figures trials=4
  sfm figures params=tuned trials=100 out=outputs/tuned
  sfm figures trials=2 scenario.steps=3000 'scenarios=[tracking,iid_noiseless]'
""",
    ),
    "plot": (
        "Redraw the figures and the report from stored results. Nothing is simulated.",
        f"""{_PLOT_KEYS}
examples:
  sfm plot
  sfm plot out=results/author scenario=tracking 'only=[hrlsa,rls]' metric=nmsd \\
      plot.size=ieee_column plot.file=tracking.pdf
""",
    ),
    "verify": (
        "Recompute the first and the last trial of stored results, and fail if they differ.",
        "examples:\n  sfm verify out=results\n  sfm verify out=outputs trials=3\n",
    ),
    "tune": (
        "Tune the methods of a scenario, or of all 11, and write OUT/tuned.yaml for params=.",
        f"""{_KEYS}
  tune.budget=16                 candidates for each free parameter
  tune.trials=4  tune.checks=12  trials for the search, and for checking its winner
  tune.measure=whole_run         of the metric; or steady, or final
  tune.front=0                   further candidates for each free parameter, to find
                                 each method's front of speed against accuracy

examples:
  sfm tune scenario=tracking
  sfm tune scenario=tracking 'only=[hrlsa,l0_rls]' tune.budget=32
  sfm tune scenario=tracking params=tuned tune.front=40 tune.checks=50
  sfm run scenario=tracking params=outputs/tuned.yaml trials=20
""",
    ),
}


def names() -> str:
    """The built-in methods and their families."""
    lists = {"methods": list(catalogue.methods()), "families": list(catalogue.families())}
    lines = (f"{kind}: {' '.join(keys)}" for kind, keys in lists.items())
    return "\n".join(textwrap.fill(line, 80, subsequent_indent="  ") for line in lines)
