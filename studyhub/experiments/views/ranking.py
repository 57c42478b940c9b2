from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from studyhub.experiments import leaderboard
from studyhub.matrices.services import find_matrix
from studyhub.studies.access import Action
from studyhub.studies.models import Study
from studyhub.studies.scope import study_view
from transforms.errors import TransformsError


@study_view(Action.ANALYSE)
@require_POST
def rank(request: HttpRequest, study: Study) -> HttpResponse:
    """Rank the matrices that were selected in the library."""
    try:
        matrices = [find_matrix(study, reference) for reference in request.POST.getlist("matrix")]
        return redirect(leaderboard.rank(study, request.user, matrices))
    except TransformsError as error:
        messages.error(request, str(error))
        return redirect("matrices:list", study.slug)
