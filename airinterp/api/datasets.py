"""`/api/datasets`: a user's own datasets. `MAKERS` has a serializer for each kind they can make."""

from django.db import IntegrityError
from django.db.models import QuerySet
from django.urls import path
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from airinterp.api.errors import ApiError
from airinterp.api.shapes import ErrorSerializer
from airinterp.streams.serializers import NewStreamSerializer, StreamSerializer
from ingest.models import Dataset
from ingest.store import changing

MAX_DATASETS = 20

# Each checks a request's body, and makes the dataset in `save(owner=user)`.
MAKERS: dict[str, type[serializers.Serializer]] = {Dataset.Kind.STREAM: NewStreamSerializer}


class OwnDatasetSerializer(serializers.ModelSerializer):
    stream = StreamSerializer(allow_null=True)
    step_seconds = serializers.FloatField(source="step.total_seconds")

    class Meta:
        model = Dataset
        fields = ("name", "kind", "simulated", "step_seconds", "version", "created", "stream")


@extend_schema(tags=["datasets"])
class DatasetView(APIView):
    permission_classes = [IsAuthenticated]


class DatasetList(DatasetView):
    @extend_schema(
        operation_id="datasets_list",
        responses=inline_serializer("OwnDatasets", {"datasets": OwnDatasetSerializer(many=True)}),
    )
    def get(self, request: Request) -> Response:
        """Your datasets. /api/catalog has all that you can read."""
        return Response({"datasets": OwnDatasetSerializer(_own(request), many=True).data})

    @extend_schema(
        request=NewStreamSerializer,
        responses={201: OwnDatasetSerializer, 400: ErrorSerializer, 409: ErrorSerializer},
    )
    def post(self, request: Request) -> Response:
        """Makes a dataset that only you can read and change."""
        wanted = _maker(request)(data=request.data, context={"request": request})
        wanted.is_valid(raise_exception=True)
        if not request.user.is_staff and _own(request).count() >= MAX_DATASETS:
            raise ApiError(409, "too_many_datasets", f"You have {MAX_DATASETS}. Delete one first.")
        try:
            dataset = wanted.save(owner=request.user)
        except IntegrityError:
            raise ApiError(409, "conflict", "This name is taken. Choose another.", "name") from None
        location = {"Location": f"/api/datasets/{dataset.name}"}
        return Response(OwnDatasetSerializer(dataset).data, 201, headers=location)


class DatasetDetail(DatasetView):
    @extend_schema(responses={200: OwnDatasetSerializer, 404: ErrorSerializer})
    def get(self, request: Request, name: str) -> Response:
        """One of your datasets; for a stream, with its counts."""
        return Response(OwnDatasetSerializer(managed(request, name)).data)

    @extend_schema(responses={204: None, 404: ErrorSerializer})
    def delete(self, request: Request, name: str) -> Response:
        """Deletes a dataset with all its readings."""
        dataset = managed(request, name)
        with changing(dataset):
            dataset.delete()
        return Response(status=204)


def managed(request: Request, name: str) -> Dataset:
    """Another user's dataset looks the same as one that does not exist.

    Staff also manage those that commands made, which have no owner.
    """
    dataset = Dataset.objects.select_related("stream").filter(name=name).first()
    if dataset is not None:
        by_command = dataset.kind in (Dataset.Kind.STREAM, Dataset.Kind.TABLE)
        shared = dataset.owner_id is None and by_command and request.user.is_staff
        if shared or dataset.owner_id == request.user.pk:
            return dataset
    raise ApiError(404, "not_found", "You have no dataset of this name.", "name")


def _own(request: Request) -> QuerySet[Dataset]:
    return Dataset.objects.filter(owner=request.user.pk).select_related("stream").order_by("name")


def _maker(request: Request) -> type[serializers.Serializer]:
    if not isinstance(request.data, dict):
        raise ApiError(400, "invalid_parameter", "The body must be a JSON object.")
    kind = str(request.data.get("kind", Dataset.Kind.STREAM))
    if kind not in MAKERS:
        raise ApiError(400, "invalid_parameter", f"kind must be {' or '.join(MAKERS)}.", "kind")
    return MAKERS[kind]


urlpatterns = [
    path("datasets", DatasetList.as_view()),
    path("datasets/<slug:name>", DatasetDetail.as_view()),
]
