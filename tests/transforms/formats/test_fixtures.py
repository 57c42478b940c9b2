"""The files that we plant, held against real files and other people's readers.

A fixture that shares a reader's misunderstanding of its format lets that reader's tests pass.
"""

import numpy as np
import pytest

from tests.transforms.formats import planted
from tests.transforms.formats.planted import COUNTS, MICROVOLTS
from transforms.formats.readers import xml

#: The real CardioSoft and MUSE files at hand were stripped of names and birth dates.
ANONYMISED = {
    *("patientinfo/name", "name/familyname", "patientinfo/birthdatetime", "patientdemographics/dateofbirth"),
    *("birthdatetime/year", "birthdatetime/month", "birthdatetime/day"),
}


def places(element, above=""):
    """Every element and attribute with its parent's name."""
    own = {f"{above}/{element.tag}", *(f"{element.tag}@{name}" for name in element.attrib)}
    return own.union(*(places(child, element.tag) for child in element))


@pytest.mark.parametrize("name", ["aecg", "cardiosoft", "muse", "sierra"])
def test_planted_xml_has_only_what_real_files_have(name, shared, tmp_path):
    real = set().union(*(places(xml.parse(path)) for path in (shared / "data/formats" / name).iterdir()))
    assert places(xml.parse(getattr(planted, f"{name}_file")(tmp_path))) - real <= ANONYMISED


def test_pydicom_reads_the_planted_dicom(tmp_path):
    import pydicom

    np.testing.assert_allclose(
        pydicom.dcmread(planted.dicom_file(tmp_path)).waveform_array(1) * 1000, MICROVOLTS
    )


def test_sierraecg_unpacks_the_planted_xli():
    from sierraecg.xli import xli_decode

    np.testing.assert_array_equal(xli_decode(planted._xli_block(COUNTS[:, 7]), ["V2"])[0], COUNTS[:, 7])


def test_wfdb_reads_the_planted_record(tmp_path):
    import wfdb

    np.testing.assert_allclose(
        wfdb.rdsamp(planted.wfdb_record(tmp_path).with_suffix(""))[0] * 1000, MICROVOLTS
    )
