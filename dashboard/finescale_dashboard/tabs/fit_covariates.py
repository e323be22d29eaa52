"""The card of the Fit tab on what each covariate is worth."""

from finescale.study.analysis import covariates
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.style import number, signed
from finescale_dashboard.state.view import View
from finescale_dashboard.words import value_label


def cards(view: View) -> list[Card]:
    """The error on left-out cells with each covariate dropped or added, if there are cells enough to leave out."""
    if not covariates.can_leave_out(view.area):
        return []
    chosen = view.study.options.covariates
    rows = [["As it is", number(covariates.left_out_error(view.area, chosen).value, 2), "", ""]]
    for name, change in covariates.covariate_changes(view.area).items():
        label = name if name in view.study.observations.rasters else value_label(name).lower()
        margin = (change.excess.upper - change.excess.lower) / 2
        excess = f"{signed(change.excess.value, 2)} ±{number(margin, 1)}"
        rows.append([f"{'Drop' if name in chosen else 'Add'} {label}", number(change.error, 2), excess, change.verdict])
    clear = frozenset((at, 3) for at, row in enumerate(rows) if row[3] in ("better", "worse"))
    table = Table(["", f"Error ({view.quantity.bias_units})", "Change", ""], rows, clear)
    caption = "Of the seasonal means in blocks of cells left out of the fit. ± is half the 90% interval."
    return [Card("covariates", "What each covariate is worth", table, caption)]
