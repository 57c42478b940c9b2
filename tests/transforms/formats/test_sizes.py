import pytest

from transforms.formats.limits import GB, MB, size_over


@pytest.mark.parametrize(
    ("size_bytes", "limit_bytes", "unit", "shown"),
    [
        (100 * MB + 1, 100 * MB, MB, "100.000001 MB"),
        (100_430_000, 100 * MB, MB, "100.4 MB"),
        (2500 * MB, 100 * MB, MB, "2,500 MB"),
        (50 * GB + 20 * MB, 50 * GB, GB, "50.02 GB"),
    ],
)
def test_a_size_never_looks_equal_to_the_limit_that_it_passes(size_bytes, limit_bytes, unit, shown):
    assert size_over(size_bytes, limit_bytes, unit) == shown
