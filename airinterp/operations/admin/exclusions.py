"""Monitors that are left out for a period."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest

from airinterp.operations.admin.staff import HourInput, SharedDatasetFilter, StaffAdmin, stamp
from airinterp.operations.records import exclusions
from airinterp.operations.scope import shared_datasets
from ingest.datasets import airnow_dataset
from ingest.exclusions import delete_exclusion, save_exclusion
from ingest.models import Exclusion
from ingest.pollutants import POLLUTANTS


class ExclusionForm(forms.ModelForm):
    pollutant = forms.ChoiceField(
        choices=[("", "All"), *((key, each.label) for key, each in POLLUTANTS.items())],
        required=False,
    )


@admin.register(Exclusion)
class ExclusionAdmin(StaffAdmin):
    allowed = ("add", "change", "delete")
    form = ExclusionForm
    fields = ("dataset", "code", "pollutant", "start", "end", "reason")
    formfield_overrides = {
        models.DateTimeField: {"form_class": forms.DateTimeField, "widget": HourInput()},
        models.TextField: {"widget": forms.Textarea({"rows": 3, "class": "vLargeTextField"})},
    }
    list_display = ("code", "pollutants", "first_hour", "last_hour", "reason", "dataset")
    list_filter = (("dataset", SharedDatasetFilter),)
    search_fields = ("code", "reason")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Exclusion]:
        return exclusions().order_by("-start")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("dataset",) if obj else ()

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        choices = {"queryset": shared_datasets(), "initial": airnow_dataset(), "empty_label": None}
        return super().formfield_for_foreignkey(db_field, request, **kwargs | choices)

    def save_model(self, request: HttpRequest, obj: Exclusion, form: Any, change: bool) -> None:
        save_exclusion(obj)

    def delete_model(self, request: HttpRequest, obj: Exclusion) -> None:
        delete_exclusion(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Exclusion]) -> None:
        for exclusion in queryset:
            delete_exclusion(exclusion)

    @admin.display(description="pollutant", ordering="pollutant")
    def pollutants(self, exclusion: Exclusion) -> str:
        known = POLLUTANTS.get(exclusion.pollutant)
        return known.label if known else exclusion.pollutant or "All"

    @admin.display(ordering="start")
    def first_hour(self, exclusion: Exclusion) -> str | None:
        return stamp(exclusion.start)

    @admin.display(ordering="end", empty_value="No end")
    def last_hour(self, exclusion: Exclusion) -> str | None:
        return stamp(exclusion.end)
