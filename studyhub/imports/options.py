"""What a user can say about a batch of files."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from studyhub.common.errors import Refused
from studyhub.recordings.layouts import get_layout
from studyhub.studies.models import Study
from transforms.field_errors import validated
from transforms.formats import Credit, Facts, Options

Names = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: re.findall(r"[^,;\s]+", given) if isinstance(given, str) else given),
]


class ImportOptions(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )

    #: These five are as in transforms.formats.Facts.
    rate_hz: float | None = None
    unit: str | None = None
    leads: str | tuple[str, ...] | None = None
    overrule: bool = False
    array: str | None = None
    #: For records whose labels name no layout.
    layout: str = ""
    bad_channels: Names = ()
    #: Layouts whose leads are worked out from each map and stored beside its own.
    derive: Names = ()
    min_likelihood: float = 0
    #: The credit for records that belong to no recognised data set.
    source: str = Field(default="", max_length=200)
    licence: str = Field(default="", max_length=200)
    citation: str = Field(default="", max_length=2000)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """From a form's or a command's values. Empty ones, and those that are no options, are left out."""
        given = {name: values[name] for name in cls.model_fields if values.get(name) not in (None, "")}
        options = validated(cls, given, raises=Refused)
        options.for_discovery()
        return options

    def check(self, study: Study) -> None:
        self.for_discovery()
        for name in filter(None, (self.layout, *self.derive)):
            get_layout(study, name)
        if (self.licence or self.citation) and not self.source:
            raise Refused("source: name the data set that the licence and citation belong to")

    def for_discovery(self) -> Options:
        return Options(Facts.of(dict(self)), self.min_likelihood)

    @property
    def credit(self) -> Credit | None:
        return Credit(self.source, self.licence, self.citation) if self.source else None
