"""Give a general matrix its error bounds, from the subjects on whom it was scored."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from transforms.beat import STRIP, Segment
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.lead_sets import plain_names
from transforms.methods.bounds import FEWEST_SUBJECTS, Bounds, calibrated, moment_traits

#: More subjects would not change a bound by a percent.
_MOST_SUBJECTS = 5000


def held_out_bounds(
    subject_table: SubjectTable,
    rows: np.ndarray,
    basis: Sequence[str],
    leads: Sequence[str],
    rmse_uv: np.ndarray,
    segment: Segment,
    basis_names: Sequence[str] | None = None,
) -> Bounds | None:
    """From rows x leads errors over the segment, NaN where a row was not scored. None for too few subjects.

    ``basis_names`` are the matrix's names for the basis leads, if they differ from the table's.
    """
    scored = np.flatnonzero(np.isfinite(rmse_uv).all(axis=1))
    # Several recordings of one subject are not independent cases.
    scored = np.array(sorted({subject_table.entries[rows[at]].subject: at for at in scored}.values()))
    if len(scored) < FEWEST_SUBJECTS or not leads:
        return None
    scored = scored[:: -(-len(scored) // _MOST_SUBJECTS)]
    # The moments of beats are stored, whereas those of strips would mean reading every recording again.
    reads: Segment = "PQRST" if segment == STRIP else segment
    names = tuple(basis_names or basis)
    moments = replace(subject_table.moments_at(rows[scored], reads, basis), leads=names)
    errors = dict(zip(plain_names(leads), rmse_uv[scored].T, strict=False))
    classes = [subject_table.classes[row] for row in rows[scored]]
    return calibrated(moment_traits(moments), errors, classes, names, segment=segment, reads=reads)
