"""Ready-made experiments: each spec file in this folder, described by its ``[template]`` table."""

import tomllib
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

from transforms.cohorts.cohort import Cohort
from transforms.errors import DataError, SpecError
from transforms.evaluation.spec import Spec
from transforms.protocols.registry import parse_spec, protocol_type, read_spec


@dataclass(frozen=True)
class Template:
    name: str
    #: The spec file.
    text: str
    title: str
    #: The data that it needs, in a sentence.
    needs: str
    paper: str = ""
    order: int = 100

    @cached_property
    def spec(self) -> Spec:
        """At the paper's size."""
        return read_spec(self.text.encode(), f"{self.name}.toml")

    def spec_for(self, cohort: Cohort) -> Spec:
        """Cut to what the cohort can supply. A class that the study defines keeps the study's rule."""
        own = {name.casefold(): rule for name, rule in cohort.classes.items()}
        rules = {name: own.get(name.casefold(), rule) for name, rule in self.spec.classes.items()}
        return self.spec.model_copy(update={"classes": rules}).scaled_to(cohort)

    def lacks(self, cohort: Cohort) -> str:
        """Why it cannot run on this cohort, or an empty string."""
        spec = self.spec_for(cohort)
        try:
            protocol_type(spec.protocol)(spec, cohort).check()
        except DataError as error:
            return str(error)
        return ""


@cache
def _templates() -> dict[str, Template]:
    found = []
    for path in files(__name__).iterdir():
        if path.name.endswith(".toml"):
            text = path.read_text(encoding="utf-8")
            found.append(Template(path.name.removesuffix(".toml"), text, **tomllib.loads(text)["template"]))
    return {each.name: each for each in sorted(found, key=lambda each: (each.order, each.name))}


def list_templates() -> list[Template]:
    return list(_templates().values())


def get_template(name: str) -> Template:
    if name not in _templates():
        raise SpecError(f"template: {name!r:.60} is not known; allowed: {', '.join(_templates())}")
    return _templates()[name]


def default_spec(protocol: str, cohort: Cohort) -> Spec:
    """A protocol's defaults, sized for the cohort."""
    spec = parse_spec({"protocol": protocol})
    return spec.changed(name=protocol_type(spec.protocol).title).scaled_to(cohort)
