"""What these pages share: any member of staff may use them, as with /api/admin."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from airinterp.operations.scope import shared_datasets


class StaffAdmin(admin.ModelAdmin):
    allowed: tuple[str, ...] = ()

    class Media:
        css = {"all": ["operations/admin.css"]}

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff and "add" in self.allowed

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff and "change" in self.allowed

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_staff and "delete" in self.allowed


class SharedDatasetFilter(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        return list(shared_datasets().order_by("name").values_list("pk", "name"))


class HourInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%dT%H:%M")


def stamp(time: datetime | None) -> str | None:
    return f"{time:%Y-%m-%d %H:%M}Z" if time else None
