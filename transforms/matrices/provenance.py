"""What a generated file says about where its numbers came from."""

from transforms.methods.transformation import Transformation

SIMULATED = "Fitted on simulated data."


def provenance(fitted: Transformation) -> list[str]:
    """Lines of plain text, not yet escaped for any language."""
    card = fitted.card
    lines = [
        card.name,
        SIMULATED if card.simulated else "",
        f"Method: {fitted.method}. Layouts: {card.basis_layout} to {card.target_layout}.",
        card.citation and f"Source: {card.citation}",
        card.certainty and f"Certainty: {card.certainty}",
        *(f"Data: {credit}" for credit in card.data_credit),
        f"Checksum: {fitted.checksum()}",
        f"StudyHub {card.software_version}. For research; not a medical device.",
    ]
    return [" ".join(line.split()) for line in lines if line]
