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
#: Each stands alone, because an invitation shows only one.
ROLE_SUMMARIES: dict[str, str] = {
    Role.OWNER: "Owners can do everything in the study. Only they can change its team and settings, approve "
    "matrices, delete recordings and withdraw subjects.",
    Role.CURATOR: "Curators import, review and correct recordings, and edit the diagnostic classes. They can "
    "also run experiments and export results.",
    Role.ANALYST: "Analysts build training sets, run experiments, add and apply matrices, and export "
    "results. They cannot import or change recordings.",
    Role.VIEWER: "Viewers look at the study's recordings and results, and export results and matrices. They "
    "cannot change anything.",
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
