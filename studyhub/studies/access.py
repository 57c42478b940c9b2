"""Who may do what. Pages, API, admin and downloads all ask ``visible_to``."""

from enum import StrEnum
from typing import Any, Self, TypeVar

from django.apps import apps
from django.db import models

M = TypeVar("M", bound=models.Model)


class Role(models.TextChoices):
    OWNER = "owner"
    CURATOR = "curator"
    ANALYST = "analyst"
    VIEWER = "viewer"


class Action(StrEnum):
    #: Read pages and export results and matrices.
    VIEW = "view"
    #: Build training sets, run experiments, add and apply matrices, download signals.
    ANALYSE = "analyse"
    #: Import, relabel, review and correct recordings; download originals.
    CURATE = "curate"
    #: Change settings and the team, approve matrices, withdraw subjects, delete recordings.
    MANAGE = "manage"


ROLES_THAT_MAY = {
    Action.VIEW: (Role.OWNER, Role.CURATOR, Role.ANALYST, Role.VIEWER),
    Action.ANALYSE: (Role.OWNER, Role.CURATOR, Role.ANALYST),
    Action.CURATE: (Role.OWNER, Role.CURATOR),
    Action.MANAGE: (Role.OWNER,),
}
ROLE_SUMMARIES: dict[str, str] = {
    Role.OWNER: "As a curator; also manages the team and settings, approves matrices and withdraws subjects.",
    Role.CURATOR: "As an analyst; also imports, reviews and corrects recordings, and edits classes.",
    Role.ANALYST: "As a viewer; also builds training sets, runs experiments, and adds and applies matrices.",
    Role.VIEWER: "Reads every page, and exports results and matrices.",
}


class StudyQuerySet(models.QuerySet[M]):
    """For a model that belongs to a study, through its ``study`` field or the lookup in its STUDY_PATH."""

    def visible_to(self, user: Any, action: Action = Action.VIEW) -> Self:
        if not user.is_active:
            return self.none()
        if user.is_superuser:
            return self.all()
        memberships = apps.get_model("studies", "Membership").objects.filter(
            user=user, role__in=ROLES_THAT_MAY[action]
        )
        path = getattr(self.model, "STUDY_PATH", "study")
        return self.filter(**{f"{path}__in": memberships.values("study_id")})
