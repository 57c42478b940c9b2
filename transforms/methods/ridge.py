"""Ridge regression."""

from typing import Annotated

from pydantic import Field

from transforms.methods.linear import Linear

Penalty = Annotated[
    float,
    Field(
        ge=0,
        le=1e12,
        title="Penalty (µV²)",
        description="A larger penalty gives smaller coefficients. A penalty of 100 acts like 10 µV RMS of "
        "noise in each basis lead.",
    ),
]


class Ridge(Linear):
    """Linear regression with small coefficients, which amplify less noise."""

    name = "ridge"
    title = "Ridge regression"

    alpha: Penalty = 100.0

    @property
    def penalty_uv2(self) -> float:
        return self.alpha
