import pytest

from srnets import SrnetsError
from srnets.readers import read_file


@pytest.fixture
def reading(tmp_path):
    """Read text or bytes as if they were a user's file."""

    def read(content, **options):
        path = tmp_path / "data.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, **options)

    return read


@pytest.fixture
def refusal(reading):
    def refuse(content, **options):
        with pytest.raises(SrnetsError) as caught:
            reading(content, **options)
        assert "data.txt: " in str(caught.value)
        return str(caught.value)

    return refuse
