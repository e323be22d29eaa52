"""The current model as equations with its fitted numbers."""

from collections.abc import Sequence
from html import escape

from finescale.study.analysis import Options, Parameter, Quantity
from finescale.study.analysis.fits import Covariance
from finescale_dashboard.plots.cards import Text
from finescale_dashboard.plots.style import number

_SHAPES = {
    "exponential": "1 − exp(−h/{0})",
    "gaussian": "1 − exp(−(h/{0})²)",
    "spherical": "1.5 h/{0} − 0.5 (h/{0})³",
    "matern": "1 − Matérn<sub>{1}</sub>(h/{0})",
}


def _symbol(term: str) -> str:
    """The HTML that a coefficient is multiplied by."""
    if term[:3] in ("cos", "sin") and term[3:].isdigit():
        return f"{term[:3]}&nbsp;{term[3:] if term[3:] != '1' else ''}ωd"
    if term[:2] in ("ar", "ma") and term[2:].isdigit():
        return f"{'U' if term[:2] == 'ar' else 'e'}<sub>t−{term[2:]}</sub>"
    return {"intercept": "", "trend": "y"}.get(term, escape(term))


def _sum(rows: Sequence[Parameter], component: str) -> str:
    """One regression as a sum. Seasonal covariates and splines are only named: the table of coefficients has them."""
    own = [
        row
        for row in rows
        if row.component == component and row.term not in ("innovation_variance", "log_likelihood", "aic")
    ]
    terms = [
        f"{'−' if row.value < 0 else '+'}&nbsp;{number(abs(row.value))}&nbsp;{_symbol(row.term)}"
        for row in own
        if ":" not in row.term
    ]
    terms += [f"+&nbsp;{escape(row.term)}" for row in rows if row.component == f"{component}_freedom"]
    if any(":" in row.term for row in own):
        terms.append("+&nbsp;season&nbsp;×&nbsp;covariates")
    return " ".join(terms).removeprefix("+&nbsp;")


def _value(rows: Sequence[Parameter], component: str, term: str) -> float:
    return next(row.value for row in rows if (row.component, row.term) == (component, term))


def _semivariogram(covariance: Covariance, day: int) -> str:
    shape = _SHAPES[covariance.shape.family].format(
        f"{number(covariance.range[day])}&nbsp;km", number(covariance.shape.smoothness, 2)
    )
    return f"γ(h) = {number(covariance.nugget[day], 2)} + {number(covariance.sill[day])} [{shape}]"


def equations(
    quantity: Quantity, rows: Sequence[Parameter], options: Options, covariance: Covariance | None, day: int, month: str
) -> Text:
    """A generator's equations, with the semivariogram of one `day`, which counts from 0 and lies in `month`."""
    own = " Each cell then gets terms of its own." if options.climate in ("cell", "pooled") else ""
    key = f"ω = 2π/365, d is the day of the year, y counts decades, elevation is in km.{own}"
    if not quantity.intermittent:
        lines = [
            ("X = μ + σ (η + ν)", f"{quantity.title} is a climate, the area's weather η and a local field ν."),
            (f"μ = {_sum(rows, 'mean')}", key),
            (f"log σ = {_sum(rows, 'log_sd')}", "The spread."),
            (
                f"U<sub>t</sub> = {' + '.join(filter(None, [_sum(rows, 'arma'), 'e<sub>t</sub>']))}",
                f"U is η on the normal scale; e has variance {number(_value(rows, 'arma', 'innovation_variance'))}.",
            ),
        ]
    else:
        rho = [row.value for row in rows if row.term.startswith("rho_")] or [0.0]
        shape, power = (_value(rows, "amount_distribution", term) for term in ("shape", "power"))
        spread = f"amount / mean ∝ Gamma({number(shape)})"
        if power != 1:
            spread += f"<sup>1/{number(power)}</sup>"
        if options.amount_distribution == "empirical":
            spread = f"amount / mean as observed, near Gamma({number(shape)})"
        lines = [
            (f"P(wet) = Φ({_sum(rows, 'occurrence')})", key),
            (f"log mean = {_sum(rows, 'amount')}", "The mean amount on a wet day."),
            (spread, "The spread about it."),
            (
                "ε<sub>t</sub> = ρ ε<sub>t−1</sub> + √(1 − ρ²) η<sub>t</sub>",
                f"The latent field; ρ runs from {min(rho):.2f} to {max(rho):.2f} over the year.",
            ),
        ]
    if covariance is not None:
        lines.append((_semivariogram(covariance, day), f"The semivariogram of the random field in mid-{month}."))
    return Text(markup="".join(f'<p class="equation">{formula}<small>{words}</small></p>' for formula, words in lines))
