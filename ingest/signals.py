"""How ingest tells of new readings without knowing who builds on them."""

from django.dispatch import Signal

# Sent with `dataset` once a batch of changes is committed. `Step.revision` says which steps.
steps_changed = Signal()
