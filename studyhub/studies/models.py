import secrets
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from studyhub.studies.access import ROLES_THAT_MAY, Action, Role, StudyQuerySet


def new_pseudonym_key() -> str:
    return secrets.token_hex(32)


def default_preprocessing() -> dict[str, Any]:
    # Imported here, because loading SciPy would slow the start of every command.
    from transforms.beats import Preprocessing

    return Preprocessing().model_dump(mode="json")


class Study(models.Model):
    STUDY_PATH = "pk"

    slug = models.SlugField("short name", unique=True, help_text="Used in addresses and commands.")
    name = models.CharField(max_length=200)
    description = models.TextField(blank=True)
    #: Read with transforms.beats.Preprocessing.from_stored. A study of 1.0.0 may have none of its fields.
    preprocessing = models.JSONField(default=default_preprocessing, blank=True, editable=False)
    keep_originals = models.BooleanField(
        default=True, help_text="Original files may hold names. Only curators can download them."
    )
    pseudonym_key = models.CharField(max_length=64, default=new_pseudonym_key, editable=False)
    #: Grows with every change to the study's recordings or subjects.
    revision = models.PositiveBigIntegerField(default=0, editable=False)
    created = models.DateTimeField(auto_now_add=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["name", "pk"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview:study", args=[self.slug])

    @property
    def has_older_analysis(self) -> bool:
        """Whether its beats follow an earlier version of the analysis, so that a recompute is on offer."""
        from transforms.beats.preprocessing import LATEST_VERSION, Preprocessing

        return Preprocessing.from_stored(self.preprocessing).analysis_version < LATEST_VERSION

    def allowed_actions(self, user: Any) -> set[Action]:
        if user.is_superuser:
            return set(Action)
        role = self.memberships.filter(user=user).values_list("role", flat=True).first()
        return {action for action, roles in ROLES_THAT_MAY.items() if role in roles}

    def advance_revision(self) -> int:
        """Count a change to the study's recordings or subjects, and return the new revision.

        Call it first in the transaction that makes the change, because it also locks the study's row.
        """
        Study.objects.filter(pk=self.pk).update(revision=models.F("revision") + 1)
        self.refresh_from_db(fields=["revision"])
        return self.revision


class Membership(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role)

    objects = StudyQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_role_per_study")]

    def __str__(self) -> str:
        return f"{self.user} ({self.role})"


class Invitation(models.Model):
    """A link that lets one person join. It is deleted once used or revoked."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=10, choices=Role)
    note = models.CharField("for whom", max_length=100, blank=True)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    expires = models.DateTimeField()

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.note or 'a new member'} as {self.role}"


class SignInLink(models.Model):
    """A link that signs one user in. It is deleted once used."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="sign_in_links")
    digest = models.CharField(max_length=64, unique=True)
    next_path = models.CharField(max_length=300, blank=True)
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"Sign-in link of {self.user}"


class ApiToken(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    #: The secret's first characters, by which its holder can tell it from others.
    prefix = models.CharField(max_length=10)
    digest = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(auto_now_add=True)
    last_used = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name


class FailedSignIn(models.Model):
    #: Keyed hashes, since people type passwords into the name field.
    name = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"Failed sign-in at {self.at}"


class AuditEvent(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="events")
    #: A user name, kept as text so that it outlives the account.
    actor = models.CharField(max_length=150)
    #: Past tense: imported, relabelled, excluded, ran, exported, ...
    verb = models.CharField(max_length=30)
    target_type = models.CharField(max_length=60, blank=True)
    target_id = models.PositiveBigIntegerField(null=True, blank=True)
    target = models.CharField(max_length=300, blank=True)
    detail = models.TextField(blank=True)
    at = models.DateTimeField(auto_now_add=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["target_type", "target_id"])]

    def __str__(self) -> str:
        return f"{self.actor} {self.verb} {self.target}"
