"""The Huffman coding of SCP-ECG's section 2."""

import struct
from typing import NamedTuple

import numpy as np

from transforms.formats.contents import Unreadable

_DEFAULT_TABLE_MARK = 19999
_ENTRY = struct.Struct("<BBBhI")


class Code(NamedTuple):
    value: int
    #: Bits after the prefix that hold the value as it is.
    literal_bits: int = 0
    #: The value is the number of the table to go on with.
    switches: bool = False


#: Prefix, as a string of bits -> its meaning.
CodeTable = dict[str, Code]

_DEFAULT: CodeTable = {"0": Code(0), "1111111110": Code(0, 8), "1111111111": Code(0, 16)}
_DEFAULT |= {
    "1" * size + end: Code(size * sign) for size in range(1, 9) for end, sign in (("00", 1), ("01", -1))
}


def code_tables(section: bytes) -> list[CodeTable]:
    """None at all means that the samples are plain 16-bit integers."""
    count = int.from_bytes(section[:2], "little")
    if count == _DEFAULT_TABLE_MARK:
        return [_DEFAULT]
    tables, at = [], 2
    for _ in range(count):
        (n_codes,) = struct.unpack_from("<H", section, at)
        table = {}
        for index in range(n_codes):
            prefix_bits, bits, mode, value, prefix = _ENTRY.unpack_from(section, at + 2 + index * _ENTRY.size)
            if prefix_bits > 32 or not 0 < bits <= prefix_bits + 32 or bits < prefix_bits:
                raise Unreadable("its Huffman table has a code of impossible length")
            # A prefix is stored with its first bit lowest.
            table[f"{prefix:032b}"[::-1][:prefix_bits]] = Code(value, bits - prefix_bits, not mode)
        tables.append(table)
        at += 2 + n_codes * _ENTRY.size
    return tables


def decode(data: bytes, tables: list[CodeTable], most: int) -> np.ndarray:
    """Up to ``most`` values; fewer if the data ends first."""
    bits = (np.unpackbits(np.frombuffer(data, np.uint8)) + ord("0")).tobytes().decode()
    all_sizes = [sorted({len(prefix) for prefix in table}) for table in tables]
    table, sizes = tables[0], all_sizes[0]
    values: list[int] = []
    at = 0
    while len(values) < most and at < len(bits):
        for size in sizes:
            if code := table.get(bits[at : at + size]):
                break
        else:
            if len(bits) - at < 32:
                break
            raise Unreadable("its compressed samples do not fit its Huffman table")
        value, literal_bits, switches = code
        at += size + literal_bits
        if at > len(bits):
            break
        if switches:
            if not 0 < value <= len(tables):
                raise Unreadable("its Huffman table switches to one that is missing")
            table, sizes = tables[value - 1], all_sizes[value - 1]
        elif literal_bits:
            literal = bits[at - literal_bits : at]
            values.append(int(literal, 2) - (int(literal[0]) << literal_bits))
        else:
            values.append(value)
    return np.array(values, dtype=np.int64)
