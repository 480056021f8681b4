"""EN 1990: the combinations of actions that EN 16612 and DIN 18008 use. The figures are second-hand."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from dolfinx_glass.codes.rules import (
    Action,
    Code,
    CodeFigure,
    Rule,
    Term,
    distinct,
    permanent_factors,
    selections,
)
from dolfinx_glass.notices import Notice

_NO_SOURCE = "no source, so not reduced"
_UNSOURCED = ("imposed", "barrier", "maintenance")
FIGURES = {
    "gamma_G": CodeFigure(1.35, "EN 1990, two sources"),
    "gamma_G_favourable": CodeFigure(1.0, "EN 1990, one source"),
    "gamma_Q": CodeFigure(1.5, "EN 1990, two sources"),
    "psi_0_wind": CodeFigure(0.6, "EN 1990"),
    "psi_0_snow": CodeFigure(0.5, "EN 1990, for sites up to 1000 m"),
    "psi_0_climate": CodeFigure(0.6, "EN 1990, for temperature"),
    **{f"psi_0_{category}": CodeFigure(1.0, _NO_SOURCE) for category in _UNSOURCED},
}
SOURCE = "EN 1990, Basis of structural design: partial and combination factors, from commentaries."


class En1990Code(Code):
    """A code that combines its actions as EN 1990 does. Its figures include `FIGURES`."""

    LOAD_FACTORS = tuple(FIGURES)

    @abstractmethod
    def _k_mod(self, action: Action) -> Term:
        """The factor on the strength for the duration of an action."""

    def brevity(self, action: Action) -> float:
        return self._k_mod(action).value

    def combinations(self, actions: Sequence[Action], *, is_sloped: bool = False) -> list[Rule]:
        """γ_G G + γ_Q Q₁ + γ_Q Σ ψ₀ Q_i, and the same without γ, for each set of actions and each leading."""
        permanent = [action for action in actions if action.category == "permanent"]
        ultimate, service = [], []
        for chosen in selections(actions):
            for leading in chosen or [None]:
                shares = {
                    action.name: 1.0 if action is leading else self[f"psi_0_{action.category}"]
                    for action in sorted(chosen, key=lambda action: action is not leading)
                }
                factored = {name: self["gamma_Q"] * share for name, share in shares.items()}
                for dead in permanent_factors(permanent, chosen, self["gamma_G"], self["gamma_G_favourable"]):
                    ultimate.append(Rule(dead | factored, "ultimate", "ULS"))
                service.append(Rule({action.name: 1.0 for action in permanent} | shares, "service", "SLS"))
        return distinct([*ultimate, *service])

    def combination_notices(self, actions: Sequence[Action], rules: Sequence[Rule]) -> Iterator[Notice]:
        """Notices on the factors ψ₀, where there is an action to accompany."""
        categories = {action.category for action in actions} - {"permanent", None}
        at_default = [name for name in sorted(map(str, categories)) if not self.is_given(f"psi_0_{name}")]
        if len(categories) > 1 and (full := [name for name in at_default if name in _UNSOURCED]):
            yield Notice.of(
                "safe-reading",
                f"We have no source for ψ₀ of {' and '.join(full)} loads, so they accompany the others in full. "
                f"Give psi_0_{full[0]} to reduce that.",
            )
        if len(categories) > 1 and "snow" in at_default:
            text = "ψ₀ of snow is 0.5, which holds for sites up to 1000 m. Above that, give psi_0_snow = 0.7."
            yield Notice.of("code-assumption", text)
