"""The parts of a check's calculation report that its summary leaves out."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from dolfinx_glass.analysis.refinement.solution import Solution
from dolfinx_glass.analysis.results.check import CheckResult
from dolfinx_glass.analysis.scenarios.outcome import Outcome
from dolfinx_glass.analysis.solvers.static import StaticSolver
from dolfinx_glass.analysis.uncertainty.solved_case import curve_of
from dolfinx_glass.arrays import Floats
from dolfinx_glass.codes.astm_e1300 import DURATION_EXPONENTS
from dolfinx_glass.report.render.document import DocumentTable, Figure, Method, Notes, Section
from dolfinx_glass.report.render.plots import BLUE, GREY, LIMIT_LINE, place_axes
from dolfinx_glass.report.sections.band import RiskBand
from dolfinx_glass.report.wording import show_error
from dolfinx_glass.strength.assessment import Assessment
from dolfinx_glass.strength.flaws import FaceFlaws, SurfaceFlaws
from dolfinx_glass.strength.resistance import Resistance
from dolfinx_glass.strength.risk import total_risk
from dolfinx_glass.units import shown_unit

_POINTS_ON_CURVE, _POINTS_ON_SHORT_CURVE = 40, 8
_POWER_LAW = (
    r"The risk of the faces counts only net tension: the largest principal stress $\sigma_1$ less the residual "
    r"compressive surface stress (RCSS) $\sigma_r$. The load lasts for $t$. The flaws have the parameters $m$ and "
    r"$k$ for the time $t_\text{ref}$, which the assumptions give. $n = 16$, and $c$ is Beason's biaxial factor. "
    r"$$B = k \int_A \left[c \left(\frac{t}{t_\text{ref}}\right)^{1/n} (\sigma_1 - \sigma_r)\right]^m dA$$"
)
_CRACK_GROWTH = (
    r"Faces with crack-growth flaws follow Haldimann. The risk per square metre is a mean over the crack "
    r"directions $\varphi$, and $\sigma$ is the net tension across the crack. "
    r"$$B = \int_A \frac{1}{\pi} \int_0^\pi \left(\frac{S}{\theta_0}\right)^{m_0} d\varphi \, dA$$"
    r"$$S^{n-2} = \max_t \left(\sigma^{n-2} + \frac{1}{U} \int \sigma^n dt\right), \quad "
    r"U = \frac{2 K_\text{Ic}^2}{(n - 2) v_0 Y^2}$$"
    r"$U$ is divided by $\pi$ where $K = Y \sigma \sqrt{\pi a}$."
)
_ARRISES = (
    r"Edges and holes count where they have flaw parameters, along both arrises (the lines where they meet the "
    r"faces). $$B = k \int_L \left[\left(\frac{t}{t_\text{ref}}\right)^{1/n} (\sigma - \sigma_r)\right]^m dL$$"
)
_ALLOWABLE = (
    r"Edges and holes without flaw parameters are not in $P$. The tension along them is held against an allowable "
    r"stress, from E1300's $f_3$ for 3 s. Here $t$ is the time at the peak stress that does the damage of the "
    f"loads, and $n$ is {', '.join(f'{n:g} for {glass}' for glass, n in DURATION_EXPONENTS.items())} glass. "
    r"$$f = f_3 \left(\frac{3 \, \text{s}}{t}\right)^{1/n}, \quad t \ge 3 \, \text{s}$$"
)
_PROOF = (
    "After a survived proof load, $B$ is that of the proof and the loads together, less that of the proof."
)
_RESISTANCE = (
    "The load resistance is the lowest load at which a requirement reaches its limit: $P$ its design value, an edge "
    "without flaws its allowable stress, and where they are checked, stability its margin or the deflection its "
    "limit. It holds no partial factors."
)
_EN_16612 = (
    r"The EN 16612 line follows the draft of 2017, with $k_e = 0.8$ at free edges and holes, and $k_\text{mod}$ "
    r"between 0.25 and 1. It is no check to that standard, which factors and combines the loads. "
    r"$$f = k_e \, k_\text{mod} \frac{45 \, \text{MPa}}{1.8}, \quad "
    r"k_\text{mod} = 0.663 \left(\frac{t}{1 \, \text{h}}\right)^{-1/16}$$"
)


def method_section(result: Assessment, surfaces: Iterable[FaceFlaws]) -> Method:
    """How the risk and the resistance were found, where the faces have these flaws."""
    lines = [*risk_method(result, surfaces), _RESISTANCE]
    return Method("Method", [*lines, _EN_16612] if result.en16612 else lines)


def risk_method(result: Assessment, surfaces: Iterable[FaceFlaws]) -> list[str]:
    models = [flaws for surface in surfaces for flaws in surface.models]
    faces = dict.fromkeys(
        _POWER_LAW if isinstance(flaws, SurfaceFlaws) else _CRACK_GROWTH for flaws in models
    )
    lines = [region for region in result.regions if region.kind != "surface"]
    return [
        r"The probability of breakage follows from the risk $B$, the expected number of critical flaws. "
        r"$$P = 1 - \exp(-B)$$",
        *(faces or [_POWER_LAW]),
        *([_ARRISES] if any(region.risk is not None for region in lines) else []),
        *([_ALLOWABLE] if any(region.edge for region in lines) else []),
        *([_PROOF] if result.proof_probability is not None else []),
    ]


def probability_section(result: CheckResult) -> Section:
    """Probability against load, up to the highest load that was solved. Collective."""
    solver = result.solution.solver
    factors = np.linspace(0, solver.levels[-1], _POINTS_ON_CURVE + 1)[1:]
    risks = np.array([total_risk(solver.history(factor), solver.case.strength) for factor in factors])
    band = RiskBand.of(curve_of(solver), factors[-1])
    caption = f"Of what is counted, with all loads acting, and as far as the load was raised.{band.caption}"
    draw = partial(
        draw_probability, result, result.resistance, factors, risks, band, is_peak=bool(result.record)
    )
    return Figure("Probability against load", draw, caption, (7, 3.2))


def draw_probability(
    result: Assessment,
    resistance: Resistance,
    factors: Floats,
    risks: Floats,
    band: RiskBand,
    figure: Any,
    *,
    is_peak: bool = False,
) -> None:
    probabilities, axes = -np.expm1(-risks), figure.subplots()
    scale, label = 1.0, "load factor"
    if resistance.load and resistance.load_kind and resistance.load_factor:
        unit, size = shown_unit(resistance.load_kind)
        scale = abs(resistance.load) / resistance.load_factor / size
        label = f"{'peak ' if is_peak else ''}{resistance.load_kind} ({unit})"
    floor = max(min(resistance.probability / 1e3, (result.probability or 1.0) / 3), 1e-12)
    axes.semilogy(scale * factors, np.maximum(probabilities, floor / 10), color=BLUE, label="this pane")
    axes.axhline(resistance.probability, label="design probability", **LIMIT_LINE)
    lowest = resistance.lowest
    if lowest:
        axes.axvline(
            scale * lowest.load_factor, color="black", linestyle="-.", linewidth=0.9, label="resistance"
        )
    if resistance.load_factor is not None and not (lowest and lowest.load_factor == resistance.load_factor):
        name = f"limit of {resistance.limited_by}"
        axes.axvline(scale * resistance.load_factor, color=GREY, linestyle=":", label=name)
    axes.plot(scale, max(result.probability, floor), "ko", clip_on=False, label="this load")
    top = min(1.0, 4 * max(probabilities.max(), resistance.probability, band.draw(axes, scale, floor / 10)))
    axes.set(xlabel=label, ylabel="probability of breakage", xlim=(0, None), ylim=(floor, top))
    axes.grid()
    figure.legend(loc="outside right upper")


def combination_curve(solver: StaticSolver, combination: Outcome) -> list[Figure]:
    """Probability against load on the way up to a combination. Nothing where it is zero. Collective."""
    case = solver.case
    if not (combination.probability and any(load.is_scaled for load in case.loads)):
        return []
    factors = np.linspace(0, 1, _POINTS_ON_SHORT_CURVE + 1)
    risks = np.array([total_risk(solver.history(factor), case.strength) for factor in factors])
    caption = "The permanent loads act in full throughout. The probability is no part of the code's check."
    draw = partial(_draw_combination, factors, -np.expm1(-risks))
    return [Figure(f"Probability against load in {combination.name}", draw, caption, (7.0, 2.2))]


def _draw_combination(factors: Floats, probabilities: Floats, figure: Any) -> None:
    axes = place_axes(figure, 0.9, 0.45, 5.7, 1.65)
    axes.plot(factors, probabilities, ".-", color=BLUE, clip_on=False)
    axes.yaxis.set_major_formatter("{x:.3g}")
    axes.set(xlabel="share of the combination's variable loads", xlim=(0, 1))
    axes.set(ylabel="probability of breakage", ylim=(0, None))
    axes.grid()


def convergence_sections(solution: Solution) -> list[Section]:
    header = ["Cells", "Unknowns", "Risk at the load", "Risk at the resistance"][: 2 + len(solution.factors)]
    rows = []
    for step in solution.steps:
        risks = ("not solved" if np.isnan(risk) else f"{risk:.5g}" for risk in step.risks)
        rows.append([str(step.cells), str(step.unknowns), *risks])
    rows.append(["Estimated error", "", *map(show_error, solution.errors)])
    note = (
        "Elements are cubic. The estimate adds up the changes of the risk between the last two meshes, zone by "
        "zone and without sign."
    )
    return [DocumentTable("Mesh convergence", header, rows), Notes("", [note])]
