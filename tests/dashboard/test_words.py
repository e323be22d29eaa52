import pytest

from finescale_dashboard.words import in_page_words


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("train = [1900, 1910] is not covered.", "The training period 1900–1910 is not covered."),
        ("Set extrapolate_trend = false unless", "Set “Carry the trend on” to off unless"),
        ("weather_types = 90 is too many.", "“Weather types” set to 90 is too many."),
        ("Set nearest_cells to 1 or more.", "Set “Nearest cells” to 1 or more."),
        ('variogram = "matern" fails', "“Semivariogram model” set to Matérn fails"),
    ],
)
def test_messages_name_the_controls(message, shown):
    assert in_page_words(message) == shown


def test_plain_words_and_the_users_own_names_stay():
    message = "The trend of the climate in local_amounts.nc, under 'thin_days', is too steep."
    assert in_page_words(message) == message
