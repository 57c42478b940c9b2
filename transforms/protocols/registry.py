"""Protocols by their name in a spec."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from transforms.evaluation.protocol import Protocol

PROTOCOLS = {
    "composition": "composition:Composition",
    "cross-validation": "cross_validation:CrossValidation",
    "hold-out": "hold_out:HoldOut",
    "fit": "fit:FitSet",
    "patient-specific": "patient_specific:PatientSpecific",
    "across-recordings": "across_recordings:AcrossRecordings",
    "paired": "paired:Paired",
    "fixed-matrix": "fixed_matrix:FixedMatrix",
    "eigen-leads": "eigen_leads:EigenLeads",
    "class-weights": "class_weights:FairMatrix",
    "mix-sweep": "mix_sweep:MixSweep",
    "lead-ranking": "lead_ranking:LeadRanking",
    "diagnosis": "diagnosis:Diagnosis",
}


def protocol_type(name: str) -> "type[Protocol[Any]]":
    found: type[Protocol[Any]] = resolve_name(f"transforms.evaluation.protocols.{PROTOCOLS[name]}")
    return found
