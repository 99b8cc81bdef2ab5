"""The figures, as SVG. They hold only numbers and the page's own words: users' names stay in the HTML."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pacmeter.model.arrays import Bools, Complexes, Floats, Ints
from pacmeter.report.language import Language

INK, GREY, RULE, RED = "#1c2430", "#8a8f98", "#e1e4e9", "#b3261e"

_WIDE, _SQUARE = 7.2, 2.35  # inches, as printed
_DAY = 86400
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "pacmeter",
    "text.parse_math": False,
    "font.size": 7.5,
    "axes.labelcolor": INK,
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.ymargin": 0.1,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "path.simplify_threshold": 0.4,
}


class Trace(NamedTuple):
    values: np.ndarray
    colour: str


@contextmanager
def chart_style() -> Iterator[None]:
    """The report's own look, whatever the user's matplotlib settings are, and without changing those."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def spectrum(orders: Ints, phases: Sequence[Trace], limits: Floats, label: str, say: Language) -> bytes:
    """Bars side by side, red where they pass the limit, which is a step over each order."""
    axes = _axes(_WIDE, 2.3, say, say("axis.order"), label)
    width = 0.78 / len(phases)
    for i, (values, colour) in enumerate(phases):
        colours = np.where(values > limits * (1 + 1e-9), RED, colour)
        _bars(axes, orders - 0.39 + i * width, width, 0 * values, values, colours.tolist())
    axes.hlines(limits, orders - 0.5, orders + 0.5, color=INK, linewidth=1.1, zorder=3)
    _order_axis(axes, orders)
    axes.set_ylim(0, 1.08 * np.nanmax([*limits, *np.ravel([each.values for each in phases]), 1e-3]))
    return _svg(axes)


def stacked(orders: Ints, parts: Sequence[Trace], label: str, say: Language) -> bytes:
    """Parts that add are stacked upward and parts that reduce downward. A dot marks their sum."""
    axes = _axes(_WIDE, 2.1, say, say("axis.order"), label)
    up, down = np.zeros((2, len(orders)))
    for values, colour in parts:
        base = np.where(values > 0, up, down)
        _bars(axes, orders - 0.36, 0.72, base, base + values, [colour] * len(orders))
        up, down = up + np.fmax(values, 0), down + np.fmin(values, 0)
    known = up > down
    axes.plot(orders[known], (up + down)[known], "o", color=INK, markersize=2.6, mec="white", mew=0.4)
    axes.axhline(0, color=GREY, linewidth=0.6)
    _order_axis(axes, orders)
    return _svg(axes)


def timeline(clock: Floats, lines: Sequence[Trace], limit: float | None, label: str, say: Language) -> bytes:
    """`clock` is the site's, in seconds since 1970. A line breaks where records are missing."""
    axes = _axes(_WIDE, 1.55, say, "", label)
    steps = np.diff(clock)
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1
    marker = "." if len(clock) < 60 else ""
    for values, colour in lines:
        times, broken = np.insert(clock, gaps, np.nan), np.insert(values, gaps, np.nan)
        axes.plot(times, broken, color=colour, linewidth=0.8, marker=marker)
    if limit is not None:
        axes.axhline(limit, color=RED, linewidth=0.9, linestyle=(0, (4, 2)))
    axes.axhline(0, color=GREY, linewidth=0.6)
    _time_axis(axes, clock.min(), clock.max(), say)
    return _svg(axes)


def coverage(clock: Floats, seconds: float, flagged: Bools, good: str, say: Language) -> bytes:
    axes = _axes(_WIDE, 0.55, say, "", "")
    starts = np.flatnonzero(np.diff(clock, prepend=-np.inf) > 1.5 * seconds)
    left, right = clock[starts] - seconds, clock[np.append(starts[1:], len(clock)) - 1]
    _bars(axes, left, right - left, 0 * left, 0 * left + 1, [good] * len(left))
    marks = clock[flagged]
    width = max(seconds, np.ptp(clock) / 500)
    _bars(axes, marks - seconds / 2 - width / 2, width, 0 * marks, 0 * marks + 1, [RED] * len(marks))
    _time_axis(axes, clock.min() - seconds, clock.max(), say)
    axes.set(ylim=(0, 1), yticks=[])
    axes.spines["left"].set_visible(False)
    return _svg(axes)


def phasors(parts: Sequence[tuple[complex, str]], label: str, say: Language) -> bytes:
    """The total lies along the horizontal axis, so that a part's projection is read off there."""
    axes = _axes(_SQUARE, _SQUARE, say, label, "")
    total = sum(part for part, _ in parts)
    tips = np.array([0, total, *(part for part, _ in parts)])
    half = 0.56 * max(np.ptp(tips.real), np.ptp(tips.imag))
    middle = (tips.real.min() + tips.real.max() + 1j * (tips.imag.min() + tips.imag.max())) / 2
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.axvline(0, color=RULE, linewidth=0.6)
    for tip, colour in [(total, INK), *parts]:
        head = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.4, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (tip.real, tip.imag), (0, 0), arrowprops=head)
    for tip, colour in parts:
        axes.plot(
            [tip.real] * 2, [tip.imag, 0], ":o", color=colour, linewidth=0.9, markevery=[1], ms=3.5, zorder=4
        )
    axes.set(xlim=(middle.real - half, middle.real + half), ylim=(middle.imag - half, middle.imag + half))
    axes.set_aspect("equal")
    return _svg(axes)


def cloud(points: Complexes, prevailing: complex, colour: str, unit: str, say: Language) -> bytes:
    """Polar, drawn on plain axes, which are several times quicker."""
    axes = Figure(figsize=(_SQUARE, 1.75)).add_axes((0, 0, 1, 1), aspect="equal")
    axes.set_axis_off()
    radius = MaxNLocator(4).tick_values(0, np.abs(points).max() or 1)[-1]
    for ring in (radius / 2, radius):
        axes.add_artist(Circle((0, 0), ring, fill=False, color=GREY, linewidth=0.4))
    axes.plot([-radius, radius, np.nan, 0, 0], [0, 0, np.nan, -radius, radius], color=GREY, linewidth=0.4)
    axes.text(1.04 * radius, 0, "0°", va="center", size=7)
    axes.text(0, 1.03 * radius, "90°", ha="center", size=7)
    axes.text(0.76 * radius, -0.86 * radius, say.quantity(radius, unit, 2), size=7)
    _dots(axes, points.real, points.imag, colour)
    axes.plot(
        [0, prevailing.real],
        [0, prevailing.imag],
        "-o",
        color=INK,
        linewidth=1,
        markevery=[1],
        ms=3,
        zorder=3,
    )
    axes.set(xlim=(-1.5 * radius, 1.5 * radius), ylim=(-1.05 * radius, 1.18 * radius))
    return _svg(axes)


def magnitudes(
    amperes: Floats, volts: Floats, colour: str, lines: Sequence[tuple[float, str]], say: Language
) -> bytes:
    """Each line is an impedance, in ohms."""
    scale, unit = (1e3, "kV") if np.nanmax(volts) >= 1e3 else (1, "V")
    axes = _axes(_SQUARE, 1.9, say, "|I| (A)", f"|V| ({unit})")
    right, top = 1.1 * np.nanmax(amperes) or 1, 1.25 * np.nanmax(volts) / scale or 1
    for ohm, line_colour in lines:
        axes.plot([0, right], [0, right * ohm / scale], color=line_colour, linewidth=1, linestyle=(0, (4, 2)))
    _dots(axes, amperes, volts / scale, colour)
    axes.set(xlim=(0, right), ylim=(0, top))
    return _svg(axes)


def _axes(width: float, height: float, say: Language, xlabel: str, ylabel: str) -> Axes:
    # Fixed margins, in inches: an automatic layout would draw every figure twice.
    left, right, bottom, top = 0.54, 0.16, 0.42 if xlabel else 0.24, 0.08
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    axes = Figure(figsize=(width, height)).add_axes(box, xlabel=xlabel, ylabel=ylabel)
    axes.xaxis.set_label_coords(0.5, -0.24 / (box[3] * height))
    axes.yaxis.set_label_coords(-0.4 / (box[2] * width), 0.5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: say.number(round(value, 9))))
    axes.grid(axis="y")
    return axes


def _bars(
    axes: Axes, left: np.ndarray, width: float | Floats, low: Floats, high: Floats, colours: list[str]
) -> None:
    right = left + width
    corners = np.transpose([[left, low], [left, high], [right, high], [right, low]], (2, 0, 1))
    known = np.isfinite(high)
    axes.add_collection(
        PolyCollection(list(corners[known]), facecolors=np.array(colours)[known], linewidths=0)
    )
    axes.autoscale_view()


def _dots(axes: Axes, x: Floats, y: Floats, colour: str) -> None:
    many = len(x) > 100
    size, alpha = (2.2, 0.4) if many else (5, 0.9)
    axes.plot(x, y, "o", color=colour, markersize=size, alpha=alpha, markeredgewidth=0, rasterized=many)


def _order_axis(axes: Axes, orders: Ints) -> None:
    axes.set_xlim(orders[0] - 1, orders[-1] + 1)
    if len(orders) <= 50:
        axes.set_xticks(orders if len(orders) <= 25 else orders[orders % 2 == 1])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(20, integer=True))


def _time_axis(axes: Axes, first: float, last: float, say: Language) -> None:
    span = max(last - first, 1)
    steps = (1, 2, 5, 15, 30, 60, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
    step = next((each for each in steps if span / each <= 7), _DAY * np.ceil(span / _DAY / 10))
    ticks = np.arange(np.ceil(first / step) * step, last + step / 100, step)
    moments = ticks.astype("datetime64[s]").tolist()
    clock = "%H:%M" if step >= 60 else "%H:%M:%S"
    labels = [
        say.day(each) if tick % _DAY == 0 else each.strftime(clock)
        for tick, each in zip(ticks, moments, strict=True)
    ]
    axes.set_xticks(ticks, labels)
    axes.set_xlim(first, first + span)
    axes.grid(axis="x")


def _svg(axes: Axes) -> bytes:
    out = io.BytesIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(
        out, format="svg", dpi=200, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    return out.getvalue()
