"""Where the header's language switch posts. It has to work before anyone has logged in."""

from django.contrib.auth.decorators import login_not_required
from django.urls import path
from django.views.i18n import set_language

urlpatterns = [path("language", login_not_required(set_language), name="set_language")]
