"""The controls, in the order of the model. Those that don't apply are left out, and notices stand beside theirs."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import CATALOGUE, Options
from finescale.study.analysis.resources import REALIZATIONS
from finescale.study.analysis.studies import BUILT_IN_COVARIATES, CorrectionOptions, PrognosisOptions
from finescale_dashboard.state.view import shown_methods
from finescale_dashboard.state.visitor import State
from finescale_dashboard.widgets.option_widgets import LAYOUT, OptionWidget, option_widget, select, whole_number
from finescale_dashboard.widgets.parts import html, on_change, paragraphs, quietly, show_only

SECTIONS: dict[str, tuple[str, ...]] = {
    "Periods and climate model": ("train", "target", "model"),
    "Mean and spread": ("covariates", "harmonics", "trend", "climate", "amount_surface", "amount_distribution"),
    "Time": ("marginal", "arma", "latent_correlation", "yearly_variability"),
    "Space": ("variogram", "nugget", "anisotropy", "centre_field", "field_persistence", "patterns"),
    "Bias correction": tuple(CorrectionOptions.model_fields),
    "Predictors": tuple(PrognosisOptions.model_fields),
    "Signal and seed": ("signal", "significance", "extrapolate_trend", "seed", "realizations", "interval"),
}
_OPENING = {"Generators": "Mean and spread", "Bias correction": "Bias correction", "Perfect prognosis": "Predictors"}
_FOR_RAIN = {"wet_day_correction", "rain_change"}
_FOR_AN_AREA = {"covariates", "climate", "amount_surface", *SECTIONS["Space"]}
_HELP = {
    "train": "The years that the methods learn from.",
    "target": "The years to simulate; scored where they were observed.",
    "model": "The run that supplies the change.",
    "seed": "The same seed gives the same weather.",
    "realizations": "More of them make the scores steadier, and take longer.",
}


class _Control:
    def __init__(self, key: str, made: OptionWidget) -> None:
        self.follow = made.follow
        self._help = _HELP.get(key) or Options.model_fields[key].description or ""
        self._words = html()
        self.layout = pn.Column(made.widget, self._words, margin=(0, 0, 2, 0), sizing_mode="stretch_width")

    def note(self, notices: list[str]) -> None:
        self._words.object = paragraphs("help", [self._help]) + paragraphs("notice", notices)


class Controls(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._controls: dict[tuple[str, ...], _Control] = {}
        self._family, self._lone = "", False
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
            margin=(0, 0, 8, 0),
            sizing_mode="stretch_width",
        )
        look = {
            "& .MuiCardHeader-root": {"padding": "2px 10px 2px 12px", "minHeight": 0},
            "& .MuiCardHeader-root .MuiTypography-root": {"fontSize": "13.5px", "fontWeight": 700, "color": "#16324a"},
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
        """These are known only once the files have been opened."""
        if (predictors, models) != (self._predictors, self._models):
            self._predictors, self._models = predictors, models
            self._follow()

    def set_lone(self, lone: bool) -> None:
        """Whether the data are a single series."""
        if lone != self._lone:
            self._lone = lone
            self._follow()

    def keys(self) -> set[str]:
        """The controls that apply."""
        study = self._state.study
        methods = [CATALOGUE[name] for name in shown_methods(study)]
        keys = {"train", "interval", *(key for method in methods for key in method.options)}
        keys -= _FOR_RAIN if study.variable == "temperature" else set()
        keys -= _FOR_AN_AREA if self._lone else set()
        keys |= {"target"} if study.target else set()
        keys |= {"model"} if len(self._models) > 1 else set()
        return keys | ({"seed", "realizations"} if any(method.random for method in methods) else set())

    def _control(self, key: str) -> _Control:
        """Made when first shown, and again if what it offers has changed."""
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
        if key == "model":
            widget = select("Climate model", {name or "Reanalysis": name for name in offered or ()})
            on_change(widget, lambda name: state.param.update(model=name or None))
        elif key in ("seed", "realizations"):
            widget = whole_number(key.capitalize(), *((0, None) if key == "seed" else (1, REALIZATIONS)))
            on_change(widget, lambda value: state.change(**{key: value}))
        else:
            return option_widget(key, lambda value: state.change(options={key: value}), offered)
        return OptionWidget(widget, lambda value: quietly(widget, value=value))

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
                quietly(widget, value=year)

        for end, widget in enumerate(ends):
            on_change(widget, partial(moved, end))
        return OptionWidget(pn.Row(*ends, margin=0, sizing_mode="stretch_width"), follow)

    def _value(self, key: str) -> Any:
        state = self._state
        if key == "model":
            return (state.model if state.model in self._models else self._models[0]) or ""
        value = getattr(state.study.options if key in Options.model_fields else state.study, key)
        return value or tuple(self._predictors) if key == "predictor_fields" else value

    def _notes(self, key: str) -> list[str]:
        idle = key in ("covariates", "amount_surface") and self._state.study.options.climate == "cell"
        hint = ["With a seasonal cycle for each cell this changes the coefficients, but hardly the simulation."]
        return [notice.text for notice in self._state.notices if notice.topic == key] + hint * idle

    def _open_for(self, family: str) -> None:
        """A new kind of method shows its own controls."""
        if family != self._family:
            self._family = family
            if family in _OPENING:
                self._sections[_OPENING[family]].collapsed = False

    def _follow(self, *_: Any) -> None:
        state, keys = self._state, self.keys()
        quietly(self._preset, value=state.study.options.preset)
        shown = [self._preset_row] if "preset" in keys else []
        self._open_for(CATALOGUE[shown_methods(state.study)[0]].family)
        for title, section in self._sections.items():
            own = [key for key in SECTIONS[title] if key in keys]
            count = sum(notice.topic in own for notice in state.notices)
            section.title = title + (f" · {count} notice{'s' * (count > 1)}" if count else "")
            shown += [section] if own else []
            if not section.collapsed:  # a closed section costs nothing until it is opened
                for key in own:
                    self._control(key).follow(self._value(key))
                    self._control(key).note(self._notes(key))
                show_only(section, [self._control(key).layout for key in own])
        show_only(self._layout, shown)

    def __panel__(self) -> pn.Column:
        return self._layout
