"""The dashboard server and the Chromium visitor, which the tests share with the benchmarks."""

from benchmarks.browser_driver import Server, Visitor, chromium, find_chromium, serving

__all__ = ["Server", "Visitor", "chromium", "find_chromium", "serving"]
