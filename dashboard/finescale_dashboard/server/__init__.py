"""Serving: starting, login, the queue of heavy work, and the files that visitors may reach."""
