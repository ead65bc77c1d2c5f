import pytest

from ecgdx.errors import RecordError
from ecgdx.readers import read
from tests.readers.writers import NAME


@pytest.fixture
def opened(tmp_path, capfd):
    """Reads this content. Nothing may be printed, and nothing may name the patient."""

    def opened(content, suffix="", **options):
        path = tmp_path / f"file{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            record = read(path, **options)
        except RecordError as error:
            assert str(error).startswith(f"{path}: ") and NAME not in str(error)
            raise
        finally:
            assert capfd.readouterr() == ("", "")
        assert NAME not in str([record.leads, record.warnings])
        return record

    return opened
