import pytest

from cpmsbii.formats import SourceFile, read_force_field


@pytest.fixture(scope="session")
def read_sample(samples):
    def read(pattern, **options):
        paths = sorted(samples.glob(pattern))
        assert paths
        return read_force_field([SourceFile.from_path(path) for path in paths], **options)

    return read
