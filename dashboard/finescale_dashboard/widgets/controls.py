"""The controls, in the order of the model. Those that don't apply are left out, and notices stand beside theirs."""

from functools import partial
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import CATALOGUE, Options
from finescale.study.analysis.resources import REALIZATIONS
from finescale.study.analysis.studies import BUILT_IN_COVARIATES, CorrectionOptions, PrognosisOptions
from finescale_dashboard.state.view import compared_methods
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.widgets.helpers import counted, html, on_change, paragraphs, set_silently, show_only
from finescale_dashboard.widgets.option_widgets import LAYOUT, OptionWidget, option_widget, select, whole_number
from finescale_dashboard.widgets.what_if_sliders import what_if_sliders

MAIN = ("covariates", "variogram", "arma", "latent_correlation")
"""Always in view, above the sections. The last two govern memory, and no generator has both."""
SECTIONS: dict[str, tuple[str, ...]] = {
    "Periods and climate model": ("train", "target", "model"),
    "What if": ("what_if",),
    "Mean and spread": ("harmonics", "trend", "climate", "amount_surface", "amount_distribution", "local_amounts"),
    "Time": ("marginal", "site_shapes", "yearly_variability", "seasonal_variability", "amount_field", "slow_variation"),
    "Space": (
        "local_persistence",
        "nugget",
        "anisotropy",
        "centre_field",
        "field_persistence",
        "patterns",
        "net_patterns",
        "close_pairs",
        "thin_days",
    ),
    "Together": ("link",),
    "Bias correction": tuple(CorrectionOptions.model_fields),
    "Predictors": tuple(PrognosisOptions.model_fields),
    "Signal and seed": (
        "model_change",
        "change_parts",
        "signal",
        "significance",
        "extrapolate_trend",
        "seed",
        "realizations",
        "interval",
    ),
}
_SECTION_OF_FAMILY = {"Bias correction": "Bias correction", "Perfect prognosis": "Predictors"}
_FOR_AN_AREA = {"covariates", "variogram", "climate", "amount_surface", *SECTIONS["Space"]}
_MAIN_HELP = {
    "covariates": "What sets cells apart. Judged on left-out cells.",
    "variogram": "How cells grow unlike with distance. See Space.",
    "arma": "The memory of the areal mean. See Time.",
    "latent_correlation": "How the rain's memory is estimated. See Time.",
}
_STUDY_KEY_HELP = {
    "train": "The years that the methods learn from.",
    "target": "The years to simulate; scored where they were observed.",
    "model": "The run that supplies the change.",
    "what_if": "In place of a climate model: the change since the training years.",
    "seed": "The same seed gives the same weather.",
    "realizations": "How many runs are simulated and exported.",
}


class _Control:
    """The widget of one setting, with its help and notices beneath it."""

    def __init__(self, key: str, made: OptionWidget) -> None:
        self.follow = made.follow
        self._help = (_MAIN_HELP | _STUDY_KEY_HELP).get(key) or Options.model_fields[key].description or ""
        self._folded = key in MAIN  # to one line, so that a notice can't push the next control out of sight
        self._words = html()
        self.layout = pn.Column(made.widget, self._words, margin=(0, 0, 2, 0), sizing_mode="stretch_width")

    def note(self, notices: list[str]) -> None:
        told = paragraphs("notice", notices)
        if notices and self._folded:
            told = f'<details class="folded"><summary>{escape(notices[0])}</summary>{told}</details>'
        self._words.object = paragraphs("help", [self._help]) + told


class Controls(pn.viewable.Viewer):
    """The sidebar's main controls, preset switch and sections of settings, for the methods on the page."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state = state
        self._controls: dict[tuple[str, ...], _Control] = {}
        self._family, self._single_series = "", False
        self._predictors: list[str] = []
        self._models: list[str | None] = []
        self._preset = ui.RadioButtonGroup(
            options={"Refined": "refined", "As published": "published"},
            size="small",
            sx={"& .MuiToggleButton-root": {"padding": "3px"}},
            **LAYOUT,
        )
        on_change(self._preset, state.set_preset)
        self._preset_row = pn.Column(
            self._preset,
            html(paragraphs("help", [Options.model_fields["preset"].description or ""])),
            margin=(2, 0, 8, 0),
            sizing_mode="stretch_width",
        )
        look = {
            "& .MuiCardHeader-root": {"padding": "2px 10px 2px 12px", "minHeight": 0},
            "& .MuiCardHeader-root .MuiTypography-root": {"fontSize": "13.5px", "fontWeight": 700},
            "& .MuiCardContent-root": {"padding": "0 12px 10px !important"},
        }
        self._sections = {
            title: ui.Card(
                title=title,
                collapsed=True,
                outlined=True,
                elevation=0,
                variant="outlined",
                sx=look,
                margin=(0, 0, 6, 0),
                sizing_mode="stretch_width",
            )
            for title in SECTIONS
        }
        self._layout = pn.Column(margin=(0, 12), sizing_mode="stretch_width")
        for section in self._sections.values():
            section.param.watch(self._follow, "collapsed")
        state.param.watch(self._follow, ["study", "model", "notices", "message"])
        self._follow()

    def offer(self, predictors: list[str], models: list[str | None]) -> None:
        """Set the predictors and climate models to choose from, which are known once the files are open."""
        if (predictors, models) != (self._predictors, self._models):
            self._predictors, self._models = predictors, models
            self._follow()

    def set_single_series(self, single_series: bool) -> None:
        """Say whether the data are a single series, which needs no spatial controls."""
        if single_series != self._single_series:
            self._single_series = single_series
            self._follow()

    def applicable_keys(self) -> set[str]:
        """The study keys and options that apply to the data and to the two methods on the page."""
        study = self._state.study
        methods = [CATALOGUE[name] for name in compared_methods(study)]
        keys = {
            *_STUDY_KEY_HELP,
            "interval",
            *(key for method in methods for key in method.options_for(study.quantity.variable)),
        }
        applies = {
            **dict.fromkeys(CorrectionOptions.FOR_INTERMITTENT, study.quantity.intermittent),
            **dict.fromkeys(_FOR_AN_AREA, not self._single_series),
            **dict.fromkeys(("seed", "realizations"), any(method.random for method in methods)),
            **dict.fromkeys(("target", "what_if"), study.target is not None),
            "change_parts": study.options.model_change == "seasonal",
            **dict.fromkeys(("signal", "significance"), study.options.model_change == "regression"),
            "link": len({part.quantity.variable for part in study.parts()}) > 1,
            "model": len(self._models) > 1,
        }
        return {key for key in keys if applies.get(key, True)}

    def _control(self, key: str) -> _Control:
        """The control of a key. It is made when first shown, and again if its choices have changed."""
        offered = {
            "covariates": [*BUILT_IN_COVARIATES, *self._state.study.observations.rasters],
            "predictor_fields": self._predictors,
            "model": [model or "" for model in self._models],
        }.get(key)
        identity = key, *(offered or ())
        if identity not in self._controls:
            self._controls[identity] = _Control(key, self._widget(key, offered))
        return self._controls[identity]

    def _widget(self, key: str, offered: list[str] | None) -> OptionWidget:
        state = self._state
        if key in ("train", "target"):
            return self._period(key)
        if key == "what_if":
            return what_if_sliders(state)
        if key == "model":
            widget = select("Climate model", {name or "Reanalysis": name for name in offered or ()})
            on_change(widget, lambda name: state.param.update(model=name or None))
        elif key in ("seed", "realizations"):
            widget = whole_number(key.capitalize(), *((0, None) if key == "seed" else (1, REALIZATIONS)))
            on_change(widget, lambda value: state.change(**{key: value}))
        else:
            return option_widget(key, lambda value: state.change(options={key: value}), offered)
        return OptionWidget(widget, lambda value: set_silently(widget, value=value))

    def _period(self, key: str) -> OptionWidget:
        words = "Training" if key == "train" else "Target"
        ends = [
            whole_number(label, 1, 9999, margin=(10, 4, 2, 0), width=132, sizing_mode="fixed")
            for label in (f"{words} from", "to")
        ]

        def moved(end: int, year: int | None) -> None:
            """The other end gives way and keeps the length, so that a period can be moved by typing one year."""
            first, last = getattr(self._state.study, key)
            if year is None:
                return
            period = [year, last] if end == 0 else [first, year]
            if period[0] > period[1]:
                period = [year, year + last - first] if end == 0 else [year - last + first, year]
            self._state.change(**{key: period})

        def follow(period: tuple[int, int]) -> None:
            for widget, year in zip(ends, period, strict=True):
                set_silently(widget, value=year)

        for end, widget in enumerate(ends):
            on_change(widget, partial(moved, end))
        return OptionWidget(pn.Row(*ends, margin=0, sizing_mode="stretch_width"), follow)

    def _value(self, key: str) -> Any:
        state = self._state
        if key == "what_if":
            return None
        if key == "model":
            return (state.model if state.model in self._models else self._models[0]) or ""
        value = getattr(state.study.options if key in Options.model_fields else state.study, key)
        return value or tuple(self._predictors) if key == "predictor_fields" else value

    def _notes(self, key: str) -> list[str]:
        notes = [notice.text for notice in self._state.notices if notice.topic == key]
        idle = {"cell": ("covariates", "amount_surface"), "pooled": ("amount_surface",)}
        if key in idle.get(self._state.study.options.climate, ()):
            notes += ["With a seasonal cycle for each cell this changes the coefficients, but hardly the simulation."]
        return notes

    def _open_for(self, family: str) -> None:
        """A new kind of method shows its own controls."""
        if family != self._family:
            self._family = family
            if family in _SECTION_OF_FAMILY:
                self._sections[_SECTION_OF_FAMILY[family]].collapsed = False

    def _updated(self, key: str) -> pn.Column:
        """The control of a key, showing the study's value and the notices on it."""
        control = self._control(key)
        control.follow(self._value(key))
        control.note(self._notes(key))
        return control.layout

    def _follow(self, *_: Any) -> None:
        state, keys = self._state, self.applicable_keys()
        set_silently(self._preset, value=state.study.options.preset)
        shown = [self._updated(key) for key in MAIN if key in keys]
        shown += [self._preset_row] if "preset" in keys else []
        self._open_for(CATALOGUE[compared_methods(state.study)[0]].family)
        for title, section in self._sections.items():
            own = [key for key in SECTIONS[title] if key in keys]
            count = sum(notice.topic in own for notice in state.notices)
            section.title = f"{title} · {counted(count, 'notice')}" if count else title
            shown += [section] if own else []
            if not section.collapsed:  # a closed section costs nothing until it is opened
                show_only(section, [self._updated(key) for key in own])
        show_only(self._layout, shown)

    def __panel__(self) -> pn.Column:
        return self._layout
