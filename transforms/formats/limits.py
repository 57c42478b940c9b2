"""Sizes past which input is refused. Each lies well above real use."""

GB = 10**9
MB = 10**6

#: A 48-hour 12-lead Holter at 1 kHz takes 4.1 GB.
MAX_FILE_BYTES = 16 * GB
#: MATLAB and .npz files are parsed whole.
MAX_WHOLE_FILE_BYTES = 500 * MB
#: XML, DICOM, SCP-ECG, labels files and workbooks take many times their size once parsed.
MAX_DOCUMENT_BYTES = 100 * MB
MAX_HEADER_BYTES = 4 * MB
MAX_LINE_CHARACTERS = 10_000_000
#: Samples x channels in memory at once, at 8 bytes each.
MAX_VALUES_IN_MEMORY = 250_000_000
#: Samples x channels in one recording.
MAX_VALUES = 8_000_000_000
MAX_CHANNELS = 1024
MAX_NAME_LENGTH = 64
MIN_RATE_HZ = 10
MAX_RATE_HZ = 100_000
#: PTB-XL unpacks to 3 GB in 87,000 files.
MAX_UNPACKED_BYTES = 50 * GB
MAX_ENTRIES = 500_000
MAX_ZIP_NESTING = 3
MAX_XML_DEPTH = 64
MAX_XML_ELEMENTS = 1_000_000
#: A recording in pieces may span this many times what it stores, or an hour at 1 kHz if that is more.
MAX_GAP_FACTOR = 20
GAP_SAMPLES_ALWAYS_ALLOWED = 3_600_000
#: Variables in a MATLAB, NumPy or HDF5 file.
MAX_VARIABLES = 10_000


def size_over(size_bytes: int, limit_bytes: int, unit: int = MB) -> str:
    """A size that is past a limit, in MB or GB, with as many decimals as it takes to show that it is."""
    decimals = next((n for n in range(1, 9) if round(size_bytes / unit, n) > round(limit_bytes / unit, n)), 9)
    return f"{size_bytes / unit:,.{decimals}f}".removesuffix(".0") + (" GB" if unit == GB else " MB")
