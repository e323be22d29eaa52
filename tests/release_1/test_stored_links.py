"""Links with `v=1` and lessons in format 1 lead to the same studies and the same numbers."""

import pytest

from tests.release_1.records import STORED, assert_kept, assert_settings, fit_record, stored

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")


def opened(source, folder):
    """What the dashboard shows for a link or a lesson file. Only this function may follow the dashboard's changes."""
    from finescale_dashboard.server.settings import ServerSettings
    from finescale_dashboard.state.lesson_files import read_lesson
    from finescale_dashboard.state.links import follow
    from finescale_dashboard.state.visitor import VisitorState

    if source.startswith("?"):
        view = VisitorState(ServerSettings(data=folder))
        follow(view, source)
        assert not view.message
        shown = {"tab": view.tab}
    else:
        lesson = read_lesson(STORED / source)
        view, shown = (
            lesson.view,
            {key: getattr(lesson, key) for key in ("title", "question", "steps", "answer", "tab")},
        )
    shown |= {"focus": view.catchment, "model": view.model, "cell": view.place, "choices": dict(view.choices)}
    return shown | {"pins": [[pin.name, pin.model] for pin in view.pins]}, [view.study, *(p.study for p in view.pins)]


@pytest.mark.parametrize("name", sorted(path.stem for path in (STORED / "views").glob("*.json")))
def test_a_link_or_lesson_keeps_its_meaning(name, folder):
    expected = stored(f"views/{name}")
    shown, studies = opened(expected["source"], folder)
    assert_kept(shown, expected["shown"])
    for study, settings in zip(studies, expected["studies"], strict=True):
        assert_settings(study, settings, folder)
    assert_kept(fit_record(studies[0]), expected["numbers"])
