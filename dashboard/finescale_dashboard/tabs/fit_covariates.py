"""The card of the Fit tab on what each covariate is worth."""

from finescale.study.analysis import covariates
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.style import number
from finescale_dashboard.state.view import View
from finescale_dashboard.words import value_label


def cards(view: View) -> list[Card]:
    """The error on left-out cells with each covariate dropped or added, if there are cells enough to leave out."""
    if not covariates.can_leave_out(view.area):
        return []
    chosen, rows = view.study.options.covariates, []
    for name, change in covariates.covariate_changes(view.area).items():
        label = name if name in view.study.observations.rasters else value_label(name).split()[0].lower()
        margin = (change.excess.upper - change.excess.lower) / 2
        excess = f"{change.excess.value:+.2f}±{margin:.2f}".replace("-", "−")
        rows.append([f"{'Drop' if name in chosen else 'Add'} {label}", excess, change.verdict])
    clear = frozenset((at, 2) for at, row in enumerate(rows) if row[2] in ("better", "worse"))
    unit, error = view.quantity.bias_units, covariates.left_out_error(view.area, chosen).value
    caption = f"The change in the error of left-out cells' seasonal means, now {number(error, 2)} {unit}, ± at 90%."
    return [Card("covariates", "What each covariate is worth", Table(["", f"Cost ({unit})", ""], rows, clear), caption)]
