"""Public data sets that come with a table of labels, recognised by its headings."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from transforms.formats.code_names import CHAPMAN_2020, CPSC_2018, SPH
from transforms.formats.found import Credit


@dataclass(frozen=True)
class Release:
    credit: Credit
    #: Headings that its table has, as ``labels_headings.word`` gives them.
    headings: frozenset[str]
    #: The names of its signal files, which state neither their rate nor their unit.
    files: re.Pattern[str]
    rate_hz: float
    unit: str
    #: Whether it has one record for each person, and no ids.
    one_each: bool


_RELEASES = (
    Release(
        Credit(
            CHAPMAN_2020,
            "",
            "Zheng J, et al. A 12-lead electrocardiogram database for arrhythmia research covering more than "
            "10,000 patients. Sci Data 2020;7:48",
        ),
        frozenset(("filename", "rhythm", "beat", "patientage", "gender")),
        re.compile(r"MUSE_\d{8}_\d{6}_\d+\.csv"),
        500,
        "uV",
        one_each=True,
    ),
    Release(
        Credit(
            CPSC_2018,
            "",
            "Liu F, et al. An open access database for evaluating the algorithms of electrocardiogram rhythm "
            "and morphology abnormality detection. J Med Imaging Health Inform 2018;8:1368-1373",
        ),
        frozenset(("recording", "firstlabel", "secondlabel", "thirdlabel")),
        re.compile(r"A\d{4}\.mat"),
        500,
        "mV",
        one_each=False,
    ),
    Release(
        Credit(SPH, "", "Liu H, et al. Sci Data 2022. doi:10.1038/s41597-022-01403-5"),
        frozenset(("ecgid", "ahacode", "patientid")),
        re.compile(r"A\d{5}\.h5"),
        500,
        "mV",
        one_each=False,
    ),
)


def release_with(headings: Collection[str]) -> Release | None:
    return next((release for release in _RELEASES if release.headings <= set(headings)), None)
