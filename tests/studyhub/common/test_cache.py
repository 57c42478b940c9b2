"""Nothing is kept inside a transaction, so these tests run outside one."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from django.db import transaction

from studyhub.cohorts.census import codes_of
from studyhub.cohorts.snapshots import current_snapshot, entries_of
from studyhub.cohorts.source import StoredSource
from studyhub.common.cache import SmallCache
from studyhub.curation import services as curation
from studyhub.curation.withdrawal import withdraw
from studyhub.overview.flow import flow_of
from studyhub.overview.population import population_table
from tests.support.importing import fill
from transforms.errors import DataError

pytestmark = pytest.mark.django_db(transaction=True)


def test_threads_that_ask_at_once_share_one_result():
    cache, together = SmallCache(2), threading.Barrier(4)

    def make():
        threading.Event().wait(0.05)
        return object()

    def ask(_):
        together.wait(10)
        return cache.get("key", make)

    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(ask, range(4)))) == 1


def test_another_key_does_not_wait():
    cache = SmallCache(2)
    with ThreadPoolExecutor(1) as threads:
        assert cache.get("slow", lambda: threads.submit(cache.get, "quick", lambda: 7).result(10)) == 7


def test_a_failure_is_not_kept():
    cache = SmallCache(2)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 7) == 7


def test_the_least_recently_used_goes():
    cache = SmallCache(2)
    for key in "abac":
        cache.get(key, lambda: "kept")
    assert [cache.get(key, lambda: "new") for key in "acb"] == ["kept", "kept", "new"]


def test_what_a_transaction_sees_is_not_kept():
    cache = SmallCache(2)
    with transaction.atomic():
        assert cache.get("key", lambda: "uncommitted") == "uncommitted"
    assert cache.get("key", lambda: "committed") == "committed"


def test_summaries_follow_curation(study, owner):
    def summary():
        subjects = sum(count for _, count in codes_of(study))
        return flow_of(study).accepted, population_table(study).everyone.subjects, subjects

    first = fill(study, 4)[0]
    before = summary()
    curation.exclude(study, owner, [first.pk], "noise")
    assert np.subtract(before, summary()).tolist() == [1, 1, len(first.codes)]


def test_kept_moments_do_not_outlast_a_withdrawal(study, owner):
    recordings = fill(study, 4)
    entries = {entry.key: entry for entry in entries_of(current_snapshot(study))}

    def moments(rows):
        return StoredSource(study).moments([entries[row.analysis_id] for row in rows], "QRST", ["I", "V2"])

    first = moments(recordings)
    for gone in (0, 1):
        withdraw(recordings[gone].subject, owner)
        with pytest.raises(DataError, match="has withdrawn"):
            moments(recordings[gone:])
        assert np.array_equal(moments(recordings[gone + 1 :]).products, first.products[gone + 1 :])
