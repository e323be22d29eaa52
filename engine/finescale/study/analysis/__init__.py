"""What is asked of results: scores, search, change and credibility."""
