"""Making studies and changing their teams."""

from datetime import timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.text import slugify

from studyhub.common.errors import Refused
from studyhub.studies import audit
from studyhub.studies.access import Action, Role
from studyhub.studies.digests import digest_of, new_secret
from studyhub.studies.models import Invitation, Membership, Study
from studyhub.studies.validation import validate

MAX_INVITATION_DAYS = 30


@transaction.atomic
def create_study(user: Any, name: str, slug: str = "", description: str = "") -> Study:
    """Create a study that ``user`` owns. Without a user, only administrators can see it."""
    study = Study(name=name.strip(), slug=slug or _free_slug(name), description=description)
    validate(study)
    try:
        study.save()
    except IntegrityError as error:
        raise Refused(f"The short name {study.slug} is taken.") from error
    if user:
        Membership.objects.create(study=study, user=user, role=Role.OWNER)
    audit.record(study, user, "created", study)
    return study


def _free_slug(name: str) -> str:
    slug = slugify(name)[:44].strip("-") or "study"
    if Study.objects.filter(slug=slug).exists():
        return f"{slug}-{get_random_string(5, '0123456789')}"
    return slug


def study_named(slug: str, create: bool = False) -> Study:
    """The study with this short name. Access is not checked, so only commands may call this."""
    studies = Study.objects.all()
    if study := studies.filter(slug=slug).first() or studies.filter(slug__iexact=slug).first():
        return study
    if not create:
        known = ", ".join(studies.values_list("slug", flat=True)) or "none yet"
        raise Refused(f"There is no study named {slug}. Studies: {known}.")
    try:
        return create_study(None, slug, slug)
    except Refused as error:
        # Another command may have made it a moment ago.
        if study := studies.filter(slug=slug).first():
            return study
        raise Refused(f"{slug!r} cannot name a study: use up to 50 letters, digits, - and _.") from error


@transaction.atomic
def update_study(study: Study, user: Any, *, name: str, description: str) -> None:
    before = study.name
    study.name, study.description = name.strip(), description
    validate(study)
    study.save(update_fields=["name", "description"])
    audit.record(study, user, "edited", study, f"was named {before}" if before != study.name else "")


@transaction.atomic
def invite(study: Study, user: Any, role: str, days: int = 7, note: str = "") -> tuple[Invitation, str]:
    """Make an invitation, and return it with the path of its link. Only a hash of the link is stored."""
    if not 1 <= days <= MAX_INVITATION_DAYS:
        raise Refused(f"days: an invitation lasts 1 to {MAX_INVITATION_DAYS} days.")
    secret = new_secret()
    invitation = Invitation(
        study=study,
        role=role,
        note=note,
        digest=digest_of(secret),
        created_by=user,
        expires=timezone.now() + timedelta(days=days),
    )
    validate(invitation)
    invitation.save()
    audit.record(study, user, "invited", invitation)
    return invitation, reverse("studies:invitation", args=[secret])


def open_invitations() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires__gt=timezone.now()).select_related("study", "created_by")


def find_invitation(secret: str) -> Invitation | None:
    """The invitation behind a link, if it is still valid and its author may still invite people."""
    invitation = open_invitations().filter(digest=digest_of(secret)).first()
    if invitation is None or invitation.created_by is None:
        return invitation
    managed = Study.objects.visible_to(invitation.created_by, Action.MANAGE)
    return invitation if managed.filter(pk=invitation.study_id).exists() else None


@transaction.atomic
def accept_invitation(invitation: Invitation, user: Any) -> Membership:
    study = invitation.study
    _lock(study)
    if study.memberships.filter(user=user).exists():
        raise Refused(f"You are already a member of {study}.")
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Refused("This invitation has been used or revoked.")
    membership = Membership.objects.create(study=study, user=user, role=invitation.role)
    audit.record(study, user, "joined", membership, f"invited by {invitation.created_by or 'command line'}")
    return membership


@transaction.atomic
def revoke_invitation(invitation: Invitation, user: Any) -> None:
    audit.record(invitation.study, user, "revoked the invitation of", invitation)
    invitation.delete()


@transaction.atomic
def change_role(membership: Membership, user: Any, role: str) -> None:
    if role not in Role.values:
        raise Refused(f"role: choose one of {', '.join(Role.values)}.")
    before = _current(membership).role
    if role == before:
        return
    _give_up_ownership(membership)
    membership.role = role
    membership.save(update_fields=["role"])
    audit.record(membership.study, user, "changed the role of", membership, f"{before} → {role}")


@transaction.atomic
def remove_member(membership: Membership, user: Any) -> None:
    _give_up_ownership(_current(membership))
    audit.record(membership.study, user, "removed", membership)
    membership.delete()


def is_last_owner(membership: Membership) -> bool:
    owners = membership.study.memberships.filter(role=Role.OWNER, user__is_active=True)
    return list(owners.values_list("pk", flat=True)[:2]) == [membership.pk]


def _give_up_ownership(membership: Membership) -> None:
    if is_last_owner(membership):
        raise Refused(
            f"{membership.user} is the only owner of {membership.study}. Make someone else an owner first."
        )
    membership.study.invitations.filter(created_by=membership.user).delete()


def _current(membership: Membership) -> Membership:
    _lock(membership.study)
    if found := Membership.objects.filter(pk=membership.pk).first():
        return found
    raise Refused(f"{membership.user} has left the study.")


def _lock(study: Study) -> None:
    """Lock the study's row, so that two owners cannot remove each other at the same moment."""
    Study.objects.select_for_update().get(pk=study.pk)
