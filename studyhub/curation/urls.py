from django.urls import path

from studyhub.curation.views import classes, review, settings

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
    path("settings/", settings.settings, name="settings"),
]
