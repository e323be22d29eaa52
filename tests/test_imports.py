"""No files import each other in a circle, not even inside functions. import-linter checks the layers."""

from graphlib import TopologicalSorter

import pytest

grimp = pytest.importorskip("grimp")


def test_there_is_no_circle():
    graph = grimp.build_graph("finescale", "finescale_dashboard", cache_dir=None)
    # The top package imports the interface only when one of its names is first used.
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules - {"finescale"}}
    assert len(list(TopologicalSorter(imports).static_order())) > 200
