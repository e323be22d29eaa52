from finescale_dashboard.plots.cards import Table
from finescale_dashboard.widgets.theme import themed_markup


def test_styles_follow_the_theme_and_users_text_stays():
    assert "light-dark(#16324a, " in themed_markup('<p style="color:#16324a">KGE</p>')
    table = Table(["Name"], [['style="color:#16324a" <style>#16324a</style>']]).html()
    assert themed_markup(table) == table
