"""Personal API tokens. A token can do what its holder's roles allow."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from studyhub.common.errors import Refused
from studyhub.studies.digests import digest_of, new_secret
from studyhub.studies.models import ApiToken
from studyhub.studies.validation import validate

MAX_TOKENS = 50
#: A script that polls should not write to the database on every request.
_LAST_USED_STEP = timedelta(minutes=1)


def create_token(user: Any, name: str) -> tuple[ApiToken, str]:
    """Make a token, and return it with its secret. Only a hash of the secret is stored."""
    if user.api_tokens.count() >= MAX_TOKENS:
        raise Refused(f"An account can have {MAX_TOKENS} tokens. Revoke one first.")
    secret = f"sh_{new_secret()}"
    token = ApiToken(user=user, name=name.strip(), prefix=secret[:8], digest=digest_of(secret))
    validate(token)
    token.save()
    return token, secret


def revoke_token(token: ApiToken) -> None:
    token.delete()


def user_of_token(secret: str) -> Any:
    """The active user whose token this is, or None."""
    token = (
        ApiToken.objects.select_related("user").filter(digest=digest_of(secret), user__is_active=True).first()
    )
    if token is None:
        return None
    now = timezone.now()
    if token.last_used is None or now - token.last_used > _LAST_USED_STEP:
        ApiToken.objects.filter(pk=token.pk).update(last_used=now)
    return token.user
