import pytest


@pytest.fixture
def table(tmp_path):
    """Writes lines as a CSV file."""

    def write(*lines, name="table.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write
