"""From files to clean fields. Units, calendars and projections end here."""
