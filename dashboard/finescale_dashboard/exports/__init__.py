"""What a visitor can take away: files and the report."""
