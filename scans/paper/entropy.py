"""Figure 4 and the supplement's figure: skewness against entropy, and the parameters behind it."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.optimize import least_squares

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models.gyrator import MODEL
from gyrescan.scans.paper.recipes import Scans
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.scatter import by_class, class_names

_SWAPPED = (("Fig. 6a", "X", style.SKY), ("Fig. 6c", "P", style.VERMILION))


class Saturation(NamedTuple):
    """A skewness that is proportional to a small entropy, and levels off at a large one."""

    plateau: float
    half_way: float

    def __call__(self, entropy: Floats) -> Floats:
        return self.plateau * entropy / (self.half_way + entropy)

    @classmethod
    def fit(cls, entropy: Floats, skewness: Floats) -> "Saturation":
        """Least squares in the logarithm, since the values span many decades."""

        def residuals(logarithms: Floats) -> Floats:
            return np.log(cls(*np.exp(logarithms))(entropy) / skewness)

        return cls(*np.exp(least_squares(residuals, np.zeros(2)).x).tolist())


def cloud(scans: Scans) -> xr.Dataset:
    """The points of all three classes that are out of equilibrium."""
    both = xr.concat([scans["figure4"], scans["figure4_equal_rates"]], "point")
    return both.isel(point=both["skewness_max"] > 0)


def collapse(points: xr.Dataset) -> Saturation:
    chosen = points.isel(point=points["anisotropy_sign"] <= 0)
    return Saturation.fit(chosen["entropy_production"].values, chosen["skewness_max"].values)


def frontier(scans: Scans) -> tuple[Floats, Floats]:
    """The entropy production and the greatest skewness, at each level out of equilibrium."""
    search = scans["figure4_frontier"]
    edge = search.isel(point=Findings.model_validate_json(search.attrs["findings"]).frontier)
    edge = edge.isel(point=edge["skewness_max"] > 0)
    return edge["entropy_production"].to_numpy(), edge["skewness_max"].to_numpy()


def figure4(scans: Scans) -> Figure:
    points, swapped = cloud(scans), scans["figure6"]
    names = {"x": "entropy_production", "y": "skewness_max", "c": "anisotropy_sign"}
    columns = {role: points[name].to_numpy() for role, name in names.items()}
    fit, entropy = collapse(points), np.geomspace(1e-7, 3e4, 300)
    formula = rf"fit: ${fit.plateau:.2f}\,S/({fit.half_way:.0f}+S)$"
    figure = style.new_figure(9.6, 4.3)
    logarithmic, linear = figure.subplots(1, 2)
    for axes, title in (
        (logarithmic, "(a) Logarithmic scale"),
        (linear, "(b) Linear scale"),
    ):
        by_class(axes, columns, class_names(MODEL.labels[names["c"]]) | {0: r"$\gamma_x=\gamma_y$"})
        axes.plot(*frontier(scans), color=style.GREEN, lw=1.3, label="frontier, by a search")
        axes.plot(entropy, fit(entropy), "--", color=style.PURPLE, lw=1.5, label=formula)
        for number, (name, marker, colour) in enumerate(_SWAPPED):
            at = (swapped[names[role]][number] for role in "xy")
            axes.plot(*at, marker, ms=10, color=colour, mec=style.BLACK, mew=0.8, label=name)
        across = r"entropy production $S=\Phi\,\tau_\mathrm{max}$"
        style.label(axes, across, labels.axis_name(MODEL, names["y"]), title)
    logarithmic.set(xscale="log", yscale="log", xlim=(1e-6, 3e4), ylim=(1e-8, 2))
    linear.set(xscale="log", xlim=(1e-2, 3e4), ylim=(-0.015, 0.54))
    handles = logarithmic.get_legend_handles_labels()[0]
    style.legend(logarithmic, handles=handles[:-4], loc="upper left", fontsize=9, handletextpad=0)
    style.legend(linear, handles=handles[-4:], loc="upper left", fontsize=9, labelspacing=0.8)
    return figure


def parameters(scans: Scans) -> Figure:
    points = scans["figure4"]
    figure = style.new_figure(9.6, 3.5)
    edge = np.sqrt(points["gamma_x"] * points["gamma_y"])
    pairs = [
        (points["gamma_x"], points["gamma_y"], r"$\gamma_x$", r"$\gamma_y$", "(a) Rates"),
        (edge, points["u"], r"$\sqrt{\gamma_x\gamma_y}$", "$u$", "(b) Coupling"),
        (points["T_x"], points["T_y"], "$T_x$", "$T_y$", "(c) Temperatures"),
    ]
    panels = figure.subplots(1, 3)
    for axes, (x, y, *names) in zip(panels, pairs, strict=True):
        axes.scatter(x, y, s=0.5, color=style.BLUE, alpha=0.35, linewidths=0, rasterized=True)
        axes.set(xscale="log", yscale="log", aspect="equal")
        style.label(axes, *names)
    ends = [edge.min(), edge.max()]
    panels[1].plot(
        ends, ends, color=style.BLACK, lw=1, label=r"edge of stability, $u^2=\gamma_x\gamma_y$"
    )
    style.legend(panels[1], loc="upper left")
    labels.footnote(figure, f"{points.sizes['point']:,} stable points.")
    return figure
