"""The charts: gain against rising kinship, and kinship over the years."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from honeybee_ocs.analysis import canvas
from honeybee_ocs.analysis.classical import Strategy
from honeybee_ocs.analysis.comparison import Comparison
from honeybee_ocs.analysis.diversity import Diversity
from honeybee_ocs.analysis.frontier import Frontier, outline
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.options import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours. Shape and fill repeat what they say, for print and the colour-blind.
_BLUE, _VERMILION, _INK = "#0072B2", "#D55E00", "#1c1c1c"
_CLASSICAL_SHAPES = {"insemination": "^", "stations": "s"}
# "both" often falls on one of the others, so it is a ring around them.
_OCS_SHAPES = {"insemination": "x", "stations": "+", "both": "o"}


@dataclass(frozen=True)
class Chart:
    """A frontier, with strategies and a plan (delta_k, gain) marked on it."""

    frontier: Frontier
    strategies: Sequence[Strategy] = ()
    plan: tuple[float, float] | None = None

    def saved(self, file_format: str, width: float = 7.0) -> bytes:
        """Return a png, svg or pdf file that is `width` inches wide, the same on every run."""
        return canvas.picture(lambda figure: self._draw(figure, width), file_format)

    def inline_svg(self, width: float) -> str:
        """Return an <svg> element that names no URL and shares no ID with one of another width."""
        svg = self.saved("svg", width).decode()
        svg = re.sub(r"(?s)<metadata>.*?</metadata>", "", svg[svg.index("<svg") :])
        svg = re.sub(r' (xmlns(:\w+)?|version)="[^"]*"|(?<=<g) id="[^"]*"', "", svg)
        # Matplotlib's IDs are hashes, in old versions of a float's every bit.
        for number, name in enumerate(re.findall(r' id="([^"]+)"', svg)):
            svg = svg.replace(name, f"chart-{width:g}-{number}")
        return svg.replace("<svg", '<svg aria-hidden="true"', 1)

    def _draw(self, figure: "Figure", width: float) -> None:
        narrow = width < 5
        entries = 2 + len({_label(row) for row in self.strategies}) + (self.plan is not None)
        columns = 1 if narrow else 2
        figure.set_size_inches(width, (3.2 if narrow else 4.0) + 0.22 * entries / columns)
        axes = figure.add_subplot()
        self._draw_frontier(axes)
        if self.plan:
            axes.plot(*self.plan, "*", ms=18, mfc="#F0B400", mec=_INK, zorder=4, label="This plan")
        for row in self.strategies:
            axes.plot(row.delta_k, row.gain, mew=1.6, zorder=3, label=_label(row), **_style(row))
        self._zoom(axes)
        _label_axes(axes, "Rise in kinship, delta_k (%)", "Gain in mean breeding value")
        handles, labels = axes.get_legend_handles_labels()
        unique = dict(zip(labels, handles, strict=True))
        figure.legend(
            unique.values(), unique.keys(), loc="outside lower center", ncols=columns, frameon=False
        )

    def _draw_frontier(self, axes: "Axes") -> None:
        points = self.frontier.points
        alone = len(points) == 1 or not (self.strategies or self.plan)
        axes.plot(
            [point.delta_k for point in points],
            [point.gain for point in points],
            color=_BLUE,
            lw=2,
            marker="o" if alone else "",
            ms=4,
            label="Most gain at each limit",
        )

    def _zoom(self, axes: "Axes") -> None:
        """Most of a frontier lies far beyond any limit in use: show the part near the marks."""
        marks = [row.delta_k for row in self.strategies] + ([self.plan[0]] if self.plan else [])
        points = self.frontier.points
        if not marks or not points:
            return
        left = min(points[0].delta_k, *marks)
        right = left + 1.8 * (max(marks) - left)
        if left < right < points[-1].delta_k:
            axes.set_xlim(left - 0.04 * (right - left), right)
            axes.axhline(
                points[-1].gain, color="#666666", ls=":", lw=1.4, label="Most gain with no limit"
            )


def comparison_chart(generation: Generation, options: Options, comparison: Comparison) -> Chart:
    limits = {
        rounded(row.delta_k, 4) for row in comparison.strategies if row.kind.startswith("OCS")
    }
    return Chart(outline(generation, options, sorted(limits)), comparison.strategies)


def diversity_chart(past: Diversity, file_format: str) -> bytes:
    """Return kinship and inbreeding by year of birth as a png, svg or pdf file."""
    dated = [at for at, year in enumerate(past.columns["year"]) if year]
    years = [past.columns["year"][at] for at in dated]

    def draw(figure: "Figure") -> None:
        figure.set_size_inches(7, 4.3)
        axes = figure.add_subplot()
        for column, label, colour, style in (
            ("kinship_between", "Kinship between colonies", _BLUE, "o-"),
            ("inbreeding_workers", "Inbreeding of workers", _VERMILION, "s--"),
            ("inbreeding", "Inbreeding of queens", _INK, "^:"),
        ):
            percents = [rounded(100 * past.columns[column][at], 6) for at in dated]
            axes.plot(years, percents, style, color=colour, ms=4, label=label, clip_on=False)
        _label_axes(axes, "Year of birth" if years else "No queen has a year of birth", "Mean (%)")
        axes.set_ylim(bottom=0)
        axes.locator_params("x", integer=True, min_n_ticks=1)
        axes.ticklabel_format(useOffset=False)
        figure.legend(loc="outside lower center", ncols=3, frameon=False, columnspacing=1)

    return canvas.picture(draw, file_format)


def _label_axes(axes: "Axes", across: str, up: str) -> None:
    axes.set(xlabel=across, ylabel=up)
    axes.grid(color="#e4e4e4")
    axes.spines[["top", "right"]].set_visible(False)


def _label(row: Strategy) -> str:
    return f"OCS, {row.mating}" if row.kind.startswith("OCS") else row.name.capitalize()


def _style(row: Strategy) -> dict[str, Any]:
    if row.kind.startswith("OCS"):
        size = 11 if row.mating == "both" else 8
        return {
            "marker": _OCS_SHAPES[row.mating],
            "ls": "",
            "ms": size,
            "mec": _BLUE,
            "mfc": "none",
        }
    fill = _VERMILION if row.kind == "across-family" else "none"
    return {
        "marker": _CLASSICAL_SHAPES[row.mating],
        "ls": "",
        "ms": 8,
        "mec": _VERMILION,
        "mfc": fill,
    }
