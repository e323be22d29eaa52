"""A lesson in the browser."""

from finescale_dashboard.state.lesson_files import read_lesson
from tests.dashboard.lessons import BUILT_IN, written


def test_a_student_starts_a_lesson_and_reveals_the_answer(serve, visit, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    written(tmp_path, title=markup, question=markup, steps=[markup], answer=markup)
    written(tmp_path, "bad", version=3)
    lesson = read_lesson(BUILT_IN["2-elevation"])
    visitor = visit(serve("--lessons", tmp_path), "?tab=learn", size=(1280, 720))
    page, banner = visitor.page, visitor.page.get_by_role("region", name="Lesson")

    page.get_by_role("alert").get_by_text("bad.toml").wait_for()
    assert page.get_by_label("Elevation", exact=True).is_checked()
    visitor.click(f"Start {lesson.title}")
    assert not page.get_by_label("Elevation", exact=True).is_checked()
    assert page.get_by_role("tab", selected=True).text_content() == "Fit"
    assert lesson.steps[0] in banner.text_content() and lesson.answer not in banner.text_content()
    assert banner.evaluate("banner => banner.matches(':focus')")

    page.get_by_role("heading", name="Coefficients").scroll_into_view_if_needed()
    assert 0 < banner.bounding_box()["y"] < 150
    page.get_by_role("button", name="Show the answer").click()
    banner.get_by_text(lesson.answer).wait_for()

    visitor.tab("Learn")
    assert lesson.question in banner.text_content()
    visitor.click(f"Start {markup}")
    assert banner.text_content().count(markup) == 3 and banner.locator("img").count() == 0
    visitor.click("Close the lesson")
    assert banner.count() == 0
