"""One known recording, and that recording saved in each format without any of our own writers."""

import base64
import struct
import zlib

import numpy as np

from transforms.leads import STANDARD_12

RATE_HZ = 500
STEP_UV = 5
LEADS = STANDARD_12
#: Details that must never come out of a reader, except the id as ``labels.patient_id``.
SURNAME, BORN, PATIENT_ID = "Quarrington", (1953, 5, 8), "MRN4471902"
RECORDED, AGE = (2002, 11, 22), 49


def planted_counts(n_samples=1000):
    """Samples x 12 in steps of 5 µV. The limb leads obey Einthoven exactly and cross zero."""
    phase = np.arange(n_samples)[:, None] % 400 - 100 - np.arange(8)
    waves = np.exp(-((phase / 8) ** 2)) * [50, 70, -40, -60, 30, 90, 80, 55] + 5 * np.sin(phase / 25)
    one, two, *chest = (4 * np.round(waves)).T
    limbs = [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    return np.column_stack(limbs + chest).astype(np.int16)


COUNTS = planted_counts()
MICROVOLTS = COUNTS * float(STEP_UV)
CODES = dict(zip(LEADS, (1, 2, 61, 62, 63, 64, 3, 4, 5, 6, 7, 8), strict=True))


def assert_planted(recording, leads=LEADS, tolerance_uv=1e-6):
    assert recording.rate_hz == RATE_HZ
    expected = MICROVOLTS[:, [LEADS.index(lead) for lead in leads]]
    np.testing.assert_allclose(recording.samples(leads), expected, atol=tolerance_uv, rtol=0)


def saved(path, contents):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def edited(path, old, new, count=1):
    old, new = (part.encode() if isinstance(part, str) else part for part in (old, new))
    assert old in path.read_bytes()
    return saved(path, path.read_bytes().replace(old, new, count))


def wfdb_record(folder, name="rec", names=LEADS, counts=COUNTS, gains="200/mV", comments=()):
    gains = [gains] * len(names) if isinstance(gains, str) else gains
    lines = [f"{name} {len(names)} {RATE_HZ} {len(counts)}"]
    lines += [f"{name}.dat 16 {gain} 16 0 0 0 0 {lead}" for lead, gain in zip(names, gains, strict=True)]
    saved(folder / f"{name}.dat", counts.astype("<i2").tobytes())
    return saved(folder / f"{name}.hea", "\n".join(lines + [f"# {line}" for line in comments]) + "\n")


def edf_file(folder, bdf=False, record_s=1, names=LEADS, units="uV", counts=COUNTS):
    from datetime import date

    import edfio

    kind, signal_kind = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    ranges = {"physical_range": (-10_000, 10_000), "digital_range": (-2000, 2000)}
    units = [units] * len(names) if isinstance(units, str) else units
    signals = [
        signal_kind(lead * float(STEP_UV), RATE_HZ, label=name, physical_dimension=unit, **ranges)
        for name, unit, lead in zip(names, units, counts.T, strict=True)
    ]
    patient = edfio.Patient(code=PATIENT_ID, sex="M", birthdate=date(*BORN), name=SURNAME)
    recording = edfio.Recording(startdate=date(*RECORDED))
    edf = kind(signals, patient=patient, recording=recording, data_record_duration=record_s, annotations=[])
    return saved(folder / "rec.edf", edf.to_bytes())


def ishne_file(folder, declared=None, codes=range(5, 17)):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, 6, declared or len(COUNTS), 522, 528)
    struct.pack_into(
        "<40s20s8h", header, 68, SURNAME.encode(), PATIENT_ID.encode(), 1, 0, *BORN[::-1], *RECORDED[::-1]
    )
    struct.pack_into("<37h", header, 156, 12, *codes, *[1] * 12, *[STEP_UV * 1000] * 12)
    struct.pack_into("<h", header, 272, RATE_HZ)
    return saved(folder / "rec.ecg", bytes(header) + b"remark" + COUNTS.astype("<i2").tobytes())


def _item(**fields):
    from pydicom import Dataset

    item = Dataset()
    item.update(fields)
    return item


def dicom_group(counts, label="RHYTHM", padding=0, baseline=0, scheme="5.6.3-9-", leads=LEADS):
    channels = [
        _item(
            ChannelSourceSequence=[_item(CodeValue=f"{scheme}{CODES[lead]}", CodeMeaning="Ableitung")],
            ChannelSensitivity="0.01",
            ChannelSensitivityCorrectionFactor="0.5",
            ChannelSensitivityUnitsSequence=[_item(CodeValue="mV")],
            ChannelBaseline=str(baseline),
        )
        for lead in leads
    ]
    group = _item(
        MultiplexGroupLabel=label,
        NumberOfWaveformChannels=len(leads),
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=RATE_HZ,
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
    )
    group.add_new("WaveformPaddingValue", "OW", struct.pack("<h", padding))
    group.add_new("WaveformData", "OW", counts.astype("<i2").tobytes())
    return group


def dicom_file(folder, groups=None, syntax="1.2.840.10008.1.2.1"):
    from pydicom.dataset import FileMetaDataset

    dataset = _item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        StudyDate="{}{:02}{:02}".format(*RECORDED),
        PatientName=SURNAME,
        PatientID=PATIENT_ID,
        PatientBirthDate="{}{:02}{:02}".format(*BORN),
        PatientSex="M",
        WaveformSequence=[dicom_group(COUNTS[:300] // 2, "MEDIAN"), dicom_group(COUNTS)]
        if groups is None
        else groups,
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(folder / "rec.dcm", enforce_file_format=True)
    return folder / "rec.dcm"


def _listing(values, separator=" "):
    return separator.join(map(str, values))


def aecg_file(folder):
    def series(code, counts):
        leads = "".join(
            f'<component><sequence><code code="MDC_ECG_LEAD_{name.upper()}"/><value><origin '
            f'value="0.05" unit="mV"/>'
            f'<scale value="5" unit="uV"/><digits>{_listing(lead - 10)}</digits></value>'
            f"</sequence></component>"
            for name, lead in zip(LEADS, counts.T, strict=True)
        )
        return (
            f'<component><series><code code="{code}"/><component><sequenceSet><component><sequence>'
            '<code code="TIME_RELATIVE"/><value><head value="0"/><increment value="2" unit="ms"/></value>'
            f"</sequence></component>{leads}</sequenceSet></component></series></component>"
        )

    return saved(
        folder / "rec.xml",
        '<?xml version="1.0" encoding="UTF-8"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3">'
        f'<effectiveTime><low value="200211220910"/></effectiveTime><componentOf><timepointEvent>'
        "<componentOf><subjectAssignment><subject><trialSubject><id "
        f'extension="{PATIENT_ID}"/>'
        f'<subjectDemographicPerson><name>{SURNAME}</name><administrativeGenderCode code="M"/>'
        '<birthTime value="19530508"/></subjectDemographicPerson></trialSubject></subject>'
        "</subjectAssignment></componentOf></timepointEvent></componentOf>"
        f"{series('REPRESENTATIVE_BEAT', COUNTS[:300] // 2)}{series('RHYTHM', COUNTS)}</AnnotatedECG>",
    )


def muse_file(folder, kinds=("Median", "Rhythm")):
    def waveform(kind):
        leads = ""
        for at in (0, 1, *range(6, 12)):
            data = COUNTS[: 300 if kind == "Median" else None, at].astype("<i2").tobytes()
            leads += (
                f"<LeadData><LeadSampleCountTotal>{len(data) // 2}</LeadSampleCountTotal>"
                f"<LeadID>{LEADS[at]}</LeadID>"
                "<LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit>"
                f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadDataCRC32>{zlib.crc32(data)}</LeadDataCRC32>"
                f"<WaveFormData>{base64.encodebytes(data).decode()}</WaveFormData></LeadData>"
            )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>50</SampleBase>"
            f"<SampleExponent>1</SampleExponent>{leads}</Waveform>"
        )

    return saved(
        folder / "rec.xml",
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM '
        '"restecg.dtd">\n<RestingECG>'
        f"<PatientDemographics><PatientID>{PATIENT_ID}</PatientID><DateofBirth>05-08-1953</DateofBirth>"
        f"<Gender>MALE</Gender><PatientLastName>{SURNAME}</PatientLastName></PatientDemographics>"
        "<TestDemographics><AcquisitionDate>11-22-2002</AcquisitionDate></TestDemographics>"
        f"{''.join(map(waveform, kinds))}</RestingECG>",
    )


def cardiosoft_file(folder, exercise=False, alternating=False):
    scale = '<SampleRate units="Hz">500</SampleRate><Resolution units="uVperLsb">5</Resolution>'

    def block(tag, counts):
        leads = "".join(
            f'<WaveformData lead="{name}">{_listing(lead, ",")}</WaveformData>'
            for name, lead in zip(LEADS, counts.T, strict=True)
        )
        return (
            f"<{tag}>{scale}<ChannelSampleCountTotal>{len(counts)}</ChannelSampleCountTotal>{leads}</{tag}>"
        )

    # As in UK Biobank's files: one second of each lead in turn.
    seconds = (COUNTS[at : at + RATE_HZ, lead] for at in range(0, len(COUNTS), RATE_HZ) for lead in range(12))
    listing = "".join(f"\n\t{_listing(second, ',')}," for second in seconds)
    listing = _listing(COUNTS.ravel(), ",") if alternating else listing
    disclosure = (
        f"<FullDisclosure>{scale}<LeadOrder>{_listing(LEADS, ',')}</LeadOrder>"
        f"<FullDisclosureData>{listing}</FullDisclosureData></FullDisclosure>"
    )
    day = "<Year>{}</Year><Month>{}</Month><Day>{}</Day>"
    return saved(
        folder / "rec.xml",
        f"<CardiologyXML><ObservationDateTime>{day.format(*RECORDED)}</ObservationDateTime><PatientInfo>"
        f"<PID>{PATIENT_ID}</PID><Name><FamilyName>{SURNAME}</FamilyName></Name><Gender>MALE</Gender>"
        f"<BirthDateTime>{day.format(*BORN)}</BirthDateTime></PatientInfo>"
        f"<RestingECGMeasurements>{block('MedianSamples', COUNTS[:300])}</RestingECGMeasurements>"
        f"{disclosure if exercise else block('StripData', COUNTS)}</CardiologyXML>",
    )


def mortara_file(folder, channels=True):
    stored = 'BITS="16" FORMAT="SIGNED" UNITS_PER_MV="200" SAMPLE_FREQ="500" ENCODING="BASE64"'

    def elements(tag, counts, more=""):
        return "".join(
            f'<{tag} {more} NAME="{name}" DATA="{base64.b64encode(lead.astype("<i2").tobytes()).decode()}"/>'
            for name, lead in zip(LEADS, counts.T, strict=True)
        )

    rhythm = elements("CHANNEL", COUNTS, f'OFFSET="0" DURATION="{len(COUNTS)}" {stored}')
    return saved(
        folder / "rec.xml",
        '<?xml version="1.0" encoding="utf-8"?><ECG ACQUISITION_TIME="20021122091000">'
        f'<SUBJECT LAST_NAME="{SURNAME}" GENDER="Male" ID="{PATIENT_ID}" DOB="19530508"/>'
        f'<TYPICAL_CYCLE DURATION="300" {stored}>{elements("TYPICAL_CYCLE_CHANNEL", COUNTS[:300])}'
        f"</TYPICAL_CYCLE>{rhythm * channels}</ECG>",
    )


def _xli_block(lead):
    """LZW that uses only its single-byte codes."""
    steps = -np.diff(lead.astype(int), 2)
    words = np.r_[lead[:2], steps[1:] + 64, 0].astype(">i2").view(np.uint8).reshape(-1, 2)
    bits = "".join(f"{code:010b}" for code in [*words.T.ravel(), 1023])
    data = np.packbits(np.array(list(bits), dtype=np.uint8)).tobytes()
    return struct.pack("<ihh", len(data), 1, steps[0]) + data


def sierra_file(folder, counts=COUNTS, compressed=True):
    data = counts.T.astype("<i2").tobytes()
    if compressed:
        residuals = counts.copy()
        residuals[:, 2:6] = 0
        data = b"".join(map(_xli_block, residuals.T))
    return saved(
        folder / "rec.xml",
        '<?xml version="1.0" encoding="UTF-8"?><restingecgdata xmlns="http://www3.medical.philips.com">'
        f'<dataacquisition date="2002-11-22"/><patient><generalpatientdata><patientid>'
        f"{PATIENT_ID}</patientid>"
        f"<name><lastname>{SURNAME}</lastname></name><age><dateofbirth>1953-05-08</dateofbirth></age>"
        '<sex>Male</sex></generalpatientdata></patient><waveforms><parsedwaveforms dataencoding="Base64" '
        f'compression="{"XLI" if compressed else "Uncompressed"}" numberofleads="12" '
        f'leadlabels="{_listing(LEADS)}" '
        f'durationperchannel="{2 * len(counts)}" samplespersecond="500" resolution="5">'
        f"{base64.b64encode(data).decode()}</parsedwaveforms></waveforms></restingecgdata>",
    )


def csv_text(separator=",", header=True, time=True, values=MICROVOLTS, names=LEADS, unit=" (uV)"):
    rows = [["time (s)"] * time + [f"{name}{unit}" for name in names]] * header
    rows += [
        [f"{at / RATE_HZ:.3f}"] * time + [f"{value:g}" for value in row] for at, row in enumerate(values)
    ]
    return "".join(separator.join(row) + "\n" for row in rows)


def csv_file(folder):
    return saved(folder / "rec.csv", csv_text())


def matlab_file(folder, variables=None, **options):
    from scipy.io import savemat

    usual = {
        "ecg": {"data": MICROVOLTS.T / 1000, "Fs": RATE_HZ, "leads": np.array(LEADS, object), "units": "mV"}
    }
    savemat(folder / "rec.mat", variables or usual, **options)
    return folder / "rec.mat"


def npz_file(folder):
    np.savez_compressed(folder / "rec.npz", signal=MICROVOLTS, rate_hz=RATE_HZ, lead_names=LEADS, unit="µV")
    return folder / "rec.npz"


def hdf5_file(folder):
    import h5py

    with h5py.File(folder / "rec.h5", "w") as file:
        file["median"] = MICROVOLTS[:300]
        data_set = file.create_dataset("visit/ecg", data=MICROVOLTS, compression="gzip")
        data_set.attrs.update(sampling_rate=RATE_HZ, channels=list(LEADS), unit="uV")
    return folder / "rec.h5"
