import numpy as np

from finescale.common import storage


def test_a_large_table_moves_to_disk_and_gives_copies(monkeypatch, tmp_path):
    monkeypatch.setenv("FINESCALE_CACHE", str(tmp_path))
    monkeypatch.setattr(storage, "MEMORY_BYTES", 10)
    table = storage.allocate(2, 3)
    table[:] = np.arange(6).reshape(2, 3)
    table[:][0] = -1
    assert isinstance(table, storage.DiskTable)
    assert table[:, 1].tolist() == [1, 4]
