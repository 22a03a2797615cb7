import pytest

from crazysafe.geometry.load import read_geometry


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read bytes or text as a file of the given name."""
    folder = tmp_path_factory.mktemp("my modèls")

    def run(name, content):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_geometry(folder / name)

    return run
