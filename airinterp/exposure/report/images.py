"""Figures as images inside the page."""

import base64
import io
from dataclasses import dataclass

from matplotlib.figure import Figure

WIDTH = 8
INK = "#15212d"
ACCENT = "#0f5fa8"
ALERT = "#b3261e"
MISSING = "#c3c8cd"


@dataclass(frozen=True)
class Image:
    title: str
    caption: str
    source: str


def new_figure(height: float) -> Figure:
    """With no pyplot, so that workers can draw on several threads."""
    return Figure(figsize=(WIDTH, height), layout="constrained")


def embedded(figure: Figure, title: str, caption: str) -> Image:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=200, metadata={"Software": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return Image(title, caption, f"data:image/png;base64,{encoded}")


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")
