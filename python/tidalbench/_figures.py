"""The figures and tables of a report, for matplotlib and for a notebook."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

#: The report's own sizes and styles, as matplotlib's.
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "marked line": {"marker": "o", "markersize": 4},
    "dots": {"linestyle": "", "marker": "o", "markersize": 2.5, "markeredgewidth": 0},
    "faint dots": {"linestyle": "", "marker": "o", "markersize": 1.5, "markeredgewidth": 0, "zorder": 0.5},
    "diamonds": {"linestyle": "", "marker": "D", "markerfacecolor": "none"},
}
_SUBSCRIPTS = {
    "μ_α*": r"$\mu_{\alpha}^*$",
    "μ_δ": r"$\mu_\delta$",
    "μ_φ1*": r"$\mu_{\phi_1}^*$",
    "μ_φ2": r"$\mu_{\phi_2}$",
    "μ_φ*": r"$\mu_\phi^*$",
    "μ_λ": r"$\mu_\lambda$",
    "φ1": r"$\phi_1$",
    "φ2": r"$\phi_2$",
}
_PANEL_INCHES = (4.2, 3.3)


def _typeset(text: str) -> str:
    text = text.replace("$", r"\$")
    for plain, math in _SUBSCRIPTS.items():
        text = text.replace(plain, math)
    return text


def _draw_series(axes: Any, series: dict[str, Any], shade: dict[str, Any] | None) -> Any:
    """Returns what a colour bar would be of, if anything."""
    x, y, low, high = (np.array(series[name], dtype=float) for name in ("x", "y", "low", "high"))
    if axes.name != "rectilinear":  # one of matplotlib's maps, which have radians from −π to π
        x, y = np.radians(180 - x), np.radians(y)
    for across, up, label in zip(x, y, series["labels"], strict=False):
        if label and np.isfinite(across):
            axes.annotate(_typeset(label), (across, up), (0, 5), textcoords="offset points", ha="center", size="small")
    if series["shade"] and shade:
        values, (least, most) = np.array(series["shade"], dtype=float), shade["limits"]
        return axes.scatter(x, y, c=values, s=7, linewidths=0, cmap="plasma_r", vmin=least, vmax=most)
    axes.plot(x, y, color=series["color"], label=_typeset(series["name"]), **_STYLES[series["style"]])
    if len(low):
        axes.vlines(x, low, high, color=series["color"], alpha=0.6, linewidth=1)
    return None


def _set_axis(axes: Any, letter: str, axis: dict[str, Any]) -> None:
    axes.set(**{f"{letter}label": _typeset(axis["label"])})
    if axis["logarithmic"]:
        axes.set(**{f"{letter}scale": "log"})
    if axis["limits"]:
        low, high = axis["limits"]
        margin = 0 if axis["logarithmic"] else 0.04 * (high - low)
        axes.set(**{f"{letter}lim": (low - margin, high + margin)})
    if axis["categories"]:
        getattr(axes, f"set_{letter}ticks")(range(len(axis["categories"])), list(map(_typeset, axis["categories"])))
    if axis["circular"]:
        getattr(axes, f"{letter}axis").set_major_formatter(lambda value, _: f"{value % 360:g}")


def _draw_panel(axes: Any, panel: dict[str, Any], shade: dict[str, Any] | None) -> Any:
    if panel["cells"]:
        grid = np.full((len(panel["y"]["categories"]), len(panel["x"]["categories"])), np.nan)
        for column, row, value in panel["cells"]:
            grid[row, column] = value
            axes.text(column, row, f"{value:.2f}", ha="center", va="center", color="w" if value > 0.55 else "k")
        axes.imshow(grid, origin="lower", aspect="auto", cmap="Blues", vmin=0, vmax=1)
    shaded = [drawn for series in panel["series"] if (drawn := _draw_series(axes, series, shade)) is not None]
    for letter in "xy":
        _set_axis(axes, letter, panel[letter])
    if panel["all_sky"] and axes.name == "rectilinear":
        axes.set(xlim=(360, 0), ylim=(-90, 90))
    elif panel["all_sky"]:
        places = range(60, 360, 60)
        axes.set_xticks([np.radians(180 - ra) for ra in places], [f"{ra}°" for ra in places])
        axes.grid(True)
    if panel["title"]:
        axes.set_title(_typeset(panel["title"]))
    return shaded[0] if shaded else None


@dataclass(frozen=True)
class Figure:
    """A figure of a report."""

    #: What it shows.
    caption: str
    _panels: list[dict[str, Any]] = field(repr=False)
    _shade: dict[str, Any] | None = field(repr=False)

    @property
    def panels(self) -> list[tuple[str, str]]:
        """The labels of each panel's x and y."""
        return [(panel["x"]["label"], panel["y"]["label"]) for panel in self._panels]

    def plot(self, axes: Any = None, *, panels: int | list[int] | None = None, legend: bool = True) -> Any:
        """Draws with matplotlib, and returns the axes.

        `axes` is one Axes or several, which get the first panels, or those that `panels` numbers. Without any it makes
        a new figure. `legend` adds the names of the series, and the scale of colour.
        """
        numbers = range(len(self._panels)) if panels is None else np.ravel(panels)
        chosen = [self._panels[number] for number in numbers]
        own = axes is None
        if own:
            import matplotlib.pyplot

            columns = 2 if len(chosen) == 4 else min(len(chosen), 3)
            rows, wide = -(-len(chosen) // columns), chosen[0]["all_sky"]
            size = (_PANEL_INCHES[0] * columns * (2 if wide else 1), _PANEL_INCHES[1] * rows * (1.5 if wide else 1))
            sheet = matplotlib.pyplot.figure(figsize=size, layout="constrained")
            projection = "hammer" if wide else None
            axes = np.array(
                [sheet.add_subplot(rows, columns, i + 1, projection=projection) for i in range(len(chosen))]
            )
        given = list(np.ravel(axes))
        if len(given) > len(chosen) or (panels is not None and len(given) < len(chosen)):
            raise ValueError(f"{len(given)} axes were given for {len(chosen)} panels")
        shaded = [_draw_panel(one, panel, self._shade) for one, panel in zip(given, chosen, strict=False)]
        named: dict[str, Any] = {}
        for one in given:
            handles, names = one.get_legend_handles_labels()
            named.update(zip(names, handles, strict=True))
        if legend and named and own:
            given[0].figure.legend(named.values(), named, loc="outside upper center", ncols=3, frameon=False)
        elif legend and named:
            given[0].legend(named.values(), named, fontsize="small")
        if legend and self._shade and shaded[0] is not None:
            given[-1].figure.colorbar(shaded[0], ax=given if own else given[-1], label=self._shade["label"])
        return axes


@dataclass(frozen=True, repr=False)
class ReportTable:
    """A table of a report, with its numbers rounded for reading."""

    #: As the terminal shows it.
    text: str
    #: As the page shows it.
    html: str
    #: A tabular that needs no package.
    latex: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return self.html


class Report:
    """What every result has: the figures and the tables of its page. A notebook shows its first table."""

    #: The page's content, as JSON.
    _page = "{}"

    @property
    def figures(self) -> dict[str, Figure]:
        """By the names of their files."""
        figures = json.loads(self._page).get("figures", {})
        return {name: Figure(one["caption"], one["panels"], one["shade"]) for name, one in figures.items()}

    @property
    def tables(self) -> dict[str, ReportTable]:
        """By the names of their files."""
        return {name: ReportTable(**one) for name, one in json.loads(self._page).get("tables", {}).items()}

    def plot(self, name: str | None = None, axes: Any = None, **options: Any) -> Any:
        """Draws one of `figures`, or else the first, as `Figure.plot` does."""
        figures = self.figures
        name = next(iter(figures), "") if name is None else name
        if name not in figures:
            raise ValueError(f"there is no figure {name!r}; choose from {', '.join(figures)}")
        return figures[name].plot(axes, **options)

    def _repr_html_(self) -> str | None:
        content = json.loads(self._page)
        if not content:
            return None
        first: dict[str, str] = next(iter(content["tables"].values()), {"html": ""})
        lines = [f"<strong>{html.escape(content['title'])}</strong>", *map(html.escape, content["verdict"])]
        return f"<p>{'<br>'.join(lines)}</p>{first['html']}"
