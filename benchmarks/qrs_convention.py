"""The QRS convention in LUDB, and its agreement with a cart: python -m benchmarks.qrs_convention

The distances come from LUDB's tuning records alone. Chapman's even-numbered records helped to choose the
convention, so agreement is reported on the odd-numbered ones.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import transforms
from benchmarks import ludb
from benchmarks.common import SHARED
from transforms.beats.marks import OUTER, QRS_INSET_MS

_SINUS_ONLY = {"426783006", "426177001", "427084000", "427393009"}


def inset_ms(records: list[ludb.Record]) -> np.ndarray:
    """How far the median lead's QRS onset and offset lie inside the outer bounds that are found."""
    outer = transforms.Preprocessing(analysis_version=OUTER)
    distances = []
    for record in records:
        beats = transforms.find_beats(record.recording, outer)
        pairs = ludb.match(record, beats.peak)
        found = np.column_stack([beats.qrs_onset, beats.qrs_offset])[pairs[pairs >= 0]]
        distances.append(np.nanmedian((record.median_qrs[pairs >= 0] - found) * [1, -1], axis=0))
    return np.mean(distances, axis=0) * 1000 / ludb.RATE_HZ


def unseen_chapman(shared: Path = SHARED) -> Iterator[tuple[transforms.Recording, dict[str, str]]]:
    """Each odd-numbered record with the cart's own measurements."""
    data = shared / "data"
    headers = {
        path.stem: path for name in ("chapman", "chapman-more") for path in (data / name).rglob("*.hea")
    }
    with (data / "labels" / "chapman-cart.csv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            if int(row["record"][2:]) % 2 and row["record"] in headers:
                yield transforms.read(headers[row["record"]]), row


def print_agreement() -> None:
    records = list(unseen_chapman())
    print("| | Records | QRS - cart | QT - cart | Sinus rhythm alone, QRS of 120 ms or more |")
    for version in QRS_INSET_MS:
        preprocessing = transforms.Preprocessing(analysis_version=version)
        rows = [
            (
                found.qrs_ms,
                float(cart["qrs_ms"]),
                found.qt_ms,
                float(cart["qt_ms"]),
                set(recording.labels.codes) <= _SINUS_ONLY,
            )
            for recording, cart in records
            if (found := transforms.analyse(recording, preprocessing).measurements)
        ]
        qrs, cart_qrs, qt, cart_qt, sinus = np.transpose(rows)
        errors = [f"{each.mean():+.1f} ± {each.std(ddof=1):.1f}" for each in (qrs - cart_qrs, qt - cart_qt)]
        wide, cart_wide = (int((each[sinus > 0] >= 120).sum()) for each in (qrs, cart_qrs))
        print(
            f"| Version {version} | {len(rows)} |",
            " | ".join(errors),
            f"| {wide} of {sinus.sum():.0f} (cart: {cart_wide}) |",
        )
        truly = cart_qrs >= 120
        print(f"  of the {truly.sum()} that the cart calls 120 ms or more: {(qrs[truly] >= 120).sum()}")


if __name__ == "__main__":
    onset, offset = inset_ms([record for record in ludb.load() if not record.held_out])
    print(
        f"The median lead's onset lies {onset:.1f} ms inside the outer one, and its offset {offset:.1f} ms."
    )
    print_agreement()
