from django.urls import path

from studyhub.curation.views import classes, deleting, review, settings, subjects

app_name = "curation"
urlpatterns = [
    path("review/", review.review, name="review"),
    path("review/<int:recording>/", review.decide, name="decide"),
    path("classes/", classes.class_list, name="classes"),
    path("classes/counts.csv", classes.classes_csv, name="classes-csv"),
    path("classes/preset/", classes.add_preset, name="add-preset"),
    path("classes/new/", classes.edit_class, name="new-class"),
    path("classes/<int:diagnostic_class>/", classes.edit_class, name="class"),
    path("classes/<int:diagnostic_class>/delete/", classes.delete_class, name="delete-class"),
    path("recordings/<int:recording>/delete/", deleting.delete_recording, name="delete-recording"),
    path("recordings/import/<int:batch>/delete/", deleting.delete_import, name="delete-import"),
    path("recordings/subjects/", subjects.subject_list, name="subjects"),
    path("recordings/subjects/merge/", subjects.merge, name="merge-subjects"),
    path("recordings/subjects/<int:subject>/separate/", subjects.separate, name="separate-subject"),
    path("settings/", settings.settings, name="settings"),
]
