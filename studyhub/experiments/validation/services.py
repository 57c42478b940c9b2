"""Starting a validation, which is a fixed-matrix experiment on one model."""

from dataclasses import replace
from typing import Any

from studyhub.cohorts.source import StoredSource
from studyhub.common.errors import Refused
from studyhub.experiments import services
from studyhub.experiments.inputs import current_cohort
from studyhub.experiments.models import Experiment
from studyhub.matrices.models import Matrix
from studyhub.matrices.services import copy_matrix
from studyhub.studies.models import Study
from transforms.protocols.fixed_matrix.protocol import FixedMatrix
from transforms.protocols.fixed_matrix.spec import validation_spec


def planned(study: Study, matrix: Matrix, **settings: Any) -> FixedMatrix:
    """The validation that ``start`` would run, once it is checked. Nothing is stored.

    ``settings`` are keys of a fixed-matrix spec. The matrix may belong to another study.
    """
    cohort = replace(current_cohort(study), source=StoredSource(study, lambda _: matrix.transformation))
    if not cohort.entries:
        raise Refused("This study has no accepted recordings yet; import some first.")
    protocol = FixedMatrix(validation_spec(str(matrix), **settings), cohort)
    protocol.check()
    return protocol


def start(study: Study, user: Any, matrix: Matrix, **settings: Any) -> Experiment:
    """Queue the validation. Another study's matrix is copied into this study's library first."""
    planned(study, matrix, **settings)
    return services.start(study, user, validation_spec(str(copy_matrix(matrix, study, user)), **settings))
