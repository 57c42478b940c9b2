"""The protocols by name, and the reading of a spec, which names one of them."""

import tomllib
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from transforms.errors import SpecError
from transforms.evaluation.protocol import Protocol
from transforms.evaluation.spec import FORMAT_VERSION, Spec, respell
from transforms.field_errors import validated
from transforms.formats.encodings import decode_text

MAX_SPEC_BYTES = 256_000
#: Name -> "module:class". A module is imported on first use, so that one protocol does not load the rest.
PROTOCOLS = {
    "composition": "composition.protocol:Composition",
    "cross-validation": "cross_validation:CrossValidation",
    "hold-out": "hold_out:HoldOut",
    "fit": "fit:FitSet",
    "patient-specific": "patient_specific:PatientSpecific",
    "across-recordings": "across_recordings:AcrossRecordings",
    "paired": "paired.protocol:Paired",
    "fixed-matrix": "fixed_matrix.protocol:FixedMatrix",
    "eigen-leads": "eigen_leads.protocol:EigenLeads",
    "class-weights": "class_weights.protocol:FairMatrix",
    "mix-sweep": "mix_sweep.protocol:MixSweep",
    "lead-ranking": "lead_ranking.protocol:LeadRanking",
    "diagnosis": "diagnosis.protocol:Diagnosis",
}


def protocol_type(name: str) -> type[Protocol[Any]]:
    found: type[Protocol[Any]] = resolve_name(f"transforms.protocols.{PROTOCOLS[name]}")
    return found


def parse_spec(given: Mapping[str, Any]) -> Spec:
    """The spec of the protocol that the mapping names."""
    if not isinstance(given, Mapping):
        raise SpecError("a spec is a table of keys and values")
    version = given.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise SpecError(
            f"format_version: {version} comes from a newer StudyHub; this one reads up to {FORMAT_VERSION}"
        )
    name = respell(given.get("protocol"), list(PROTOCOLS))
    if not isinstance(name, str) or name not in PROTOCOLS:
        found = "is missing" if name is None else f"{name!r:.60} is not known"
        raise SpecError(f"protocol: {found}; allowed: {', '.join(PROTOCOLS)}")
    return validated(protocol_type(name).spec_type, given)


def read_spec(content: bytes, filename: str) -> Spec:
    """A TOML spec. A ``[template]`` table only describes the file, and is skipped."""
    if len(content) > MAX_SPEC_BYTES:
        raise SpecError(f"{filename}: a spec may be at most {MAX_SPEC_BYTES // 1000} kB")
    try:
        given = tomllib.loads(decode_text(content))
    except (ValueError, RecursionError) as error:
        raise SpecError(f"{filename}: not valid TOML: {error}") from None
    given.pop("template", None)
    try:
        return parse_spec(given)
    except SpecError as error:
        raise SpecError(f"{filename}: {error}") from None
