import pytest

from boltrig.daq.sources import ReadOptions, read_source


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file and reads it: read("a,b\\n1,2\\n", decimal="comma")."""

    def save_and_read(content, name="sheet.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_source(path, ReadOptions(**options))

    return save_and_read
