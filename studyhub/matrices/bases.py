"""The user's choice of basis leads, for a network that can read any of the standard leads."""

from studyhub.common.errors import Refused
from transforms.matrices.own_models import lead_list
from transforms.methods.transformation import Transformation
from transforms.wording import listed


def reading_only(fitted: Transformation, basis: str) -> Transformation:
    """The transformation that reads just the leads named in ``basis``, or itself if none are named."""
    if not basis.strip():
        return fitted
    leads = lead_list("basis", basis)
    chosen = fitted.for_basis(leads)
    if set(chosen.basis) != set(leads):
        raise Refused(
            f"basis: {fitted.card.name or 'this matrix'} always reads {listed(fitted.basis, 24)}. Only a "
            "network such as twelve-lead lets you choose its basis leads."
        )
    return chosen
