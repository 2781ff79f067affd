"""The shapes of the reading routes' answers, for the OpenAPI schema."""

from typing import Any

from rest_framework import serializers as fields
from rest_framework.serializers import Serializer

from airinterp.aqi.categories import CATEGORIES
from airinterp.aqi.current import BASES

REASONS = ("no_data_at_time", "too_far_from_sites", "outside_triangulation")


def _number(**options: Any) -> fields.FloatField:
    return fields.FloatField(allow_null=True, **options)


def _text(**options: Any) -> fields.CharField:
    return fields.CharField(allow_null=True, **options)


class ErrorDetailSerializer(Serializer):
    code = fields.CharField()
    message = fields.CharField()
    parameter = _text()


class ErrorSerializer(Serializer):
    error = ErrorDetailSerializer()


class IndexSerializer(Serializer):
    value = fields.IntegerField()
    category = fields.ChoiceField([category.name for category in CATEGORIES])
    basis = fields.ChoiceField(BASES, help_text="The average that the index is of.")
    concentration = fields.FloatField(help_text="That average.")


class NearestSerializer(Serializer):
    site = fields.CharField()
    name = fields.CharField()
    agency = fields.CharField()
    distance_km = fields.FloatField()
    value = fields.FloatField(help_text="Its own reading, as received.")


class QuantitySerializer(Serializer):
    dataset = fields.CharField()
    simulated = fields.BooleanField()
    pollutant = fields.CharField()
    unit = fields.CharField()
    averaging = fields.CharField(help_text="How long a step is: 1h, 24h, 1s.")
    notice = fields.CharField()


class EstimateSerializer(QuantitySerializer):
    lat = fields.FloatField()
    lon = fields.FloatField()
    time = _text()
    method = fields.CharField()
    value = _number()
    interval = fields.ListField(
        child=fields.FloatField(), allow_null=True, help_text="Holds the truth 90% of the time."
    )
    reason = fields.ChoiceField(REASONS, allow_null=True, help_text="Why there is no value.")
    latest = _text(required=False, help_text="With no_data_at_time: the newest step.")
    fallback = _text(help_text="idw, where no triangle holds the point.")
    aqi = IndexSerializer(allow_null=True)
    nearest = NearestSerializer(allow_null=True)


class PointSerializer(Serializer):
    lat = fields.FloatField(min_value=-90, max_value=90)
    lon = fields.FloatField(min_value=-180, max_value=180)
    time = _text(required=False)


class BatchSerializer(Serializer):
    points = PointSerializer(many=True)


class BatchResultsSerializer(Serializer):
    results = EstimateSerializer(many=True)


class OverallIndexSerializer(IndexSerializer):
    pollutant = fields.CharField()


class AirQualitySerializer(Serializer):
    lat = fields.FloatField()
    lon = fields.FloatField()
    time = _text()
    aqi = OverallIndexSerializer(allow_null=True, help_text="The highest pollutant's.")
    pollutants = fields.DictField(child=EstimateSerializer())


class SeriesSerializer(QuantitySerializer):
    lat = fields.FloatField()
    lon = fields.FloatField()
    method = fields.CharField()
    times = fields.ListField(child=fields.CharField())
    values = fields.ListField(child=_number())
    low = fields.ListField(child=_number(), required=False)
    high = fields.ListField(child=_number(), required=False)
    aqi = fields.ListField(child=fields.IntegerField(allow_null=True), required=False)
    statistic = fields.CharField(required=False, help_text="With daily: what a day's figure is.")
    utc_offset = fields.FloatField(required=False, help_text="With daily: local standard time.")


class SiteSeriesSerializer(QuantitySerializer):
    site = fields.CharField()
    name = fields.CharField()
    agency = fields.CharField()
    times = fields.ListField(child=fields.CharField())
    values = fields.ListField(child=_number())


class TimesSerializer(QuantitySerializer):
    times = fields.ListField(child=fields.CharField())
    latest = _text()
    step_seconds = fields.FloatField()
    version = fields.IntegerField(help_text="Rises whenever the dataset changes.")


class FeaturesSerializer(QuantitySerializer):
    type = fields.CharField(help_text="FeatureCollection")
    time = _text()
    features = fields.ListField(child=fields.DictField())


class ScaleSerializer(Serializer):
    layer = fields.CharField()
    unit = fields.CharField()
    levels = fields.ListField(child=fields.FloatField())
    range = fields.ListField(child=fields.FloatField(), allow_null=True)
    categories = fields.ListField(child=fields.DictField())


class CatalogSerializer(Serializer):
    default_dataset = fields.CharField()
    default_method = fields.CharField()
    health = fields.DictField(help_text="As /healthz gives it.")
    datasets = fields.ListField(child=fields.DictField())
    methods = fields.ListField(child=fields.DictField())
    limits = fields.DictField()
