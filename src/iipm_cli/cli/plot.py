"""The convergence picture: μ, the residuals, θ and δ(v) by iteration."""

from __future__ import annotations

import logging
import math
import os
import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from iipm_cli.cli.common import Failure, safe
from iipm_cli.cli.recorders import Recorder
from iipm_cli.data.observer import Iterate, Observer, Start
from iipm_cli.formats.atomic import replacing

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from iipm_cli.problem import Floats

FORMATS = ("png", "svg", "pdf")
MOST_POINTS = 2000
"""More than this in one run cannot be told apart in the picture."""
FIRST_POINTS = 16
"""These are never thinned, as a logarithmic axis of iterations spreads them out."""
MOST_MARKERS = 60
ROUNDING_OF_DELTA = 1e-12
"""δ(v) is 0 at a start, and what rounding makes of that would stretch its axis."""
WIDE_RANGE = 50
"""Values, or lengths of solves, that differ by this factor get a logarithmic axis."""
# Told apart with any colour vision.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")


class History(Observer):
    """The iterates of a solve, run by run, thinned evenly so that a run of any length takes little memory."""

    def __init__(self) -> None:
        self.runs: list[list[Iterate]] = []
        self.auxiliary: list[bool] = []
        self.tau: float | None = None
        self._stride = 1

    def start(self, start: Start) -> None:
        self.runs.append([])
        self.auxiliary.append(start.auxiliary)
        self.tau = start.tau if self.tau is None else self.tau
        self._stride = 1

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        run = self.runs[-1]
        # The latest iterate is always there, until the next one comes.
        if run and not self._keeps(run[-1]):
            run.pop()
        if len(run) > MOST_POINTS:
            self._stride *= 2
            run[:] = filter(self._keeps, run)
        run.append(iterate)

    def _keeps(self, iterate: Iterate) -> bool:
        done = iterate.iteration - self.runs[-1][0].iteration
        return done < FIRST_POINTS or done % self._stride == 0

    @property
    def iterations(self) -> int:
        return max((run[-1].iteration for run in self.runs if run), default=0)


class Plot(History, Recorder):
    """What `--plot` records and writes."""

    def __init__(self, path: str, title: str) -> None:
        super().__init__()
        if _format(path) not in FORMATS:
            raise click.UsageError(
                f"--plot cannot tell the format of {safe(path)}; end it in .png, .svg or .pdf"
            )
        # Notes on matplotlib's font cache are not the user's business.
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        try:
            import_module("matplotlib.figure")
        except ImportError:
            raise Failure("--plot needs matplotlib; install it with `pip install matplotlib`") from None
        self._path, self._title = path, title

    def save(self) -> None:
        save(draw({"": self}, self._title), self._path)


def draw(solves: Mapping[str, History], title: str) -> Figure:
    """Four panels, with a colour for each solve. The labels go in a legend if there are several."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6), layout="constrained")
    figure.suptitle(safe(title), parse_math=False)
    panels: list[Axes] = list(figure.subplots(2, 2, sharex=True).flat)
    mu, residuals, theta, delta = panels
    for index, (label, history) in enumerate(solves.items()):
        colour = COLOURS[index % len(COLOURS)]
        _line(mu, history, "mu", colour, label=safe(label))
        _line(residuals, history, "rb", colour)
        _line(residuals, history, "rc", colour, style="--")
        _line(theta, history, "theta", colour)
        _line(delta, history, "delta", colour)
    for tau in {history.tau for history in solves.values() if history.tau is not None}:
        delta.axhline(tau, color="0.3", linestyle=":", label=f"τ = {tau:.3g}")
        delta.legend(frameon=False)
    if len(solves) > 1:
        figure.legend(
            *mu.get_legend_handles_labels(), loc="outside lower center", ncols=len(solves), frameon=False
        )
    for name, style in (("$‖r_b‖$", "-"), ("$‖r_c‖$", "--")):
        residuals.plot([], [], style, color="0.3", label=name)
    residuals.legend(frameon=False)
    if len(solves) == 1:
        _mark_later_runs(panels, *solves.values())
    _decorate(panels, [history.iterations for history in solves.values()])
    return figure


def _mark_later_runs(panels: list[Axes], history: History) -> None:
    """Without this, an auxiliary problem that converges would pass for the model's own run."""
    for run, auxiliary in list(zip(history.runs, history.auxiliary, strict=True))[1:]:
        if not run:
            continue
        for panel in panels:
            panel.vlines(run[0].iteration, 0, 1, "0.6", ":", transform=panel.get_xaxis_transform())
        where: dict[str, Any] = {
            "rotation": 90,
            "ha": "right",
            "va": "bottom",
            "transform": panels[0].get_xaxis_transform(),
        }
        panels[0].text(run[0].iteration, 0.03, "auxiliary" if auxiliary else "restart", color="0.3", **where)


def _line(panel: Axes, history: History, field: str, colour: str, style: str = "-", label: str = "") -> None:
    """One quantity, with a break at each restart and wherever a logarithmic axis has no place for it."""
    least = ROUNDING_OF_DELTA if field == "delta" else 0
    for index, run in enumerate(history.runs):
        values = [
            value if least < (value := getattr(iterate, field)) < math.inf else math.nan for iterate in run
        ]
        panel.plot(
            [iterate.iteration for iterate in run],
            values,
            style,
            color=colour,
            marker="." if len(run) <= MOST_MARKERS else "",
            label="" if index else label,
        )


def _decorate(panels: list[Axes], lengths: list[int]) -> None:
    import numpy as np
    from matplotlib.ticker import MaxNLocator

    for panel, title in zip(panels, ("μ", "residuals", "step θ", "proximity δ(v)"), strict=True):
        panel.set_title(title, loc="left")
        values = [value for line in panel.lines for value in np.asarray(line.get_ydata()) if value > 0]
        if values and max(values) > WIDE_RANGE * min(values):
            panel.set_yscale("log")
        else:
            panel.set_ylim(0, 1.1 * max(values, default=1))
        panel.grid(color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
        if not max(lengths):
            panel.text(0.5, 0.3, "no iteration was taken", ha="center", transform=panel.transAxes)
    for panel in panels[2:]:
        panel.set_xlabel("iteration")
    if max(lengths) > WIDE_RANGE * max(min(lengths), 1) and len(lengths) > 1:
        panels[0].set_xscale("symlog", linthresh=1, linscale=0.3)
    else:
        panels[0].xaxis.set_major_locator(MaxNLocator(6, integer=True))
    panels[0].set_xlim(0, None if max(lengths) else 1)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the picture in the format of its extension, whole or not at all."""
    with replacing(path, "wb") as file, warnings.catch_warnings():
        # An empty panel, or a letter that the font lacks, is plain to see in the picture.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(file, format=_format(path), dpi=110)


def _format(path: str | os.PathLike[str]) -> str:
    return os.path.splitext(path)[1].lower().removeprefix(".")
