import pytest

from transforms.errors import SpecError
from transforms.progress import mapped


def test_results_keep_their_order_on_several_workers():
    assert list(mapped(abs, range(0, -50, -1), "Work", n_jobs=2, threads=True)) == list(range(50))


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_a_bar_appears_in_a_log_only_when_asked_for(progress, shown, capsys):
    list(mapped(abs, [1, 2], "Reading", progress=progress))
    assert ("Reading" in capsys.readouterr().err) == shown


def test_no_workers_at_all_are_refused():
    with pytest.raises(SpecError, match="n_jobs: 0"):
        mapped(abs, [1], "Work", n_jobs=0)
