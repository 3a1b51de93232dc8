"""Holds what every plot shares: its colours, its page and its title."""

import io
import unicodedata
from functools import cache

import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from app.reports.labels import ascii_line

# Okabe and Ito's palette, which colour-blind readers can tell apart. The web page uses the same.
BURN, COAST, INITIAL, FINAL, TARGET, SHADOW = "#d55e00", "#0072b2", "#555555", "#009e73", "#cc79a7", "#b4bac2"
_WIDTH_IN = 7.5  # The text of a letter or A4 page with narrow margins.
_PRINT_DPI, _SCREEN_DPI = 200, 96
_TITLE_COLUMNS = 60


class Plot(Figure):
    """A figure that a notebook shows even if pyplot has never been loaded."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DPI)}


def titled_figure(name: str, subject: str, height_in: float) -> Figure:
    """Return a new figure. Its name is in its own script if a font here has that, and otherwise in Latin letters."""
    figure, families = Plot(figsize=(_WIDTH_IN, height_in), dpi=_PRINT_DPI, layout="constrained"), _families(name)
    shown = _shortened(name if families else ascii_line(name))
    title = f"{shown}\n{subject}" if shown else subject
    figure.suptitle(title, parse_math=False, fontsize=11, fontfamily=families or _families(""))
    return figure


def line_width(revolutions: float) -> float:
    """Return a line's width, which is thinner as revolutions crowd, so that a spiral does not become a blot."""
    return float(np.clip(4 / np.sqrt(revolutions + 1), 0.2, 1.4))


def _shortened(name: str) -> str:
    columns = np.cumsum([1 + (unicodedata.east_asian_width(character) == "W") for character in name])
    return name if not name or columns[-1] <= _TITLE_COLUMNS else name[: np.searchsorted(columns, _TITLE_COLUMNS)] + "…"


def _families(name: str) -> list[str]:
    """Return the usual font and one for what it lacks, or none for a script that not every Matplotlib can lay out."""
    if any(unicodedata.bidirectional(x) in ("R", "AL") or unicodedata.category(x) in ("Mc", "Mn") for x in name):
        return []
    usual = font_manager.findfont(font_manager.FontProperties())
    families, lacking = [FT2Font(usual).family_name], set(map(ord, name)) - _glyphs(usual)
    if not lacking:
        return families
    fonts = (x for x in font_manager.fontManager.ttflist if x.style == "normal" and "Last Resort" not in x.name)
    return next(([*families, font.name] for font in fonts if lacking <= _glyphs(font.fname)), [])


@cache
def _glyphs(path: str) -> frozenset[int]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
