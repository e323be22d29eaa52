from finescale.data.reading.headings import is_flag, units_in


def test_units_in_headings():
    headings = ["tas (K)", "rain [mm]", "temperature_degC", "temp_min", "Oslo (Blindern)"]
    assert [units_in(heading) for heading in headings] == ["K", "mm", "degC", "", ""]


def test_flags_are_told_from_discharge_and_from_stations():
    headings = ["RR", "Q_RR", "QRR", "QN_3", "PRCP_ATTRIBUTES", "Q", "Q_obs", "Quito", "Flagstaff"]
    assert [one for one in headings if is_flag(one, headings)] == ["Q_RR", "QRR", "QN_3", "PRCP_ATTRIBUTES"]
