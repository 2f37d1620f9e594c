"""What the pages share: figures as inline SVG, and the template around them."""

import io
import re
import threading
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robnd.amounts import money, percent
from robnd.report.text_tables import is_text
from robnd.store.locations import Location
from robnd.store.whole_files import replacing
from robnd.version import __version__

_drawing = threading.Lock()  # matplotlib's settings are global, and jobs may end side by side
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_TRUE_TYPE: Any = {"pdf.fonttype": 42}  # publishers refuse Type 3, which is the default
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_TEMPLATES.filters |= {"money": money, "percent": percent}
_TEMPLATES.tests["text"] = is_text
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


class Page:
    def __init__(self, folder: Location, figures: str | None) -> None:
        """With `figures`, each is also saved in that format."""
        self._folder = folder
        self._figures = figures
        self._stems: Counter[str] = Counter()

    def figure(
        self,
        name: str,
        plot: Callable[[Axes], object],
        size: tuple[float, float] = (5, 3.5),
        is_saved: bool = True,
    ) -> Markup:
        text = io.StringIO()
        with _drawing, warnings.catch_warnings(action="ignore"):  # a font may lack a name's letters
            figure = Figure(size, layout="constrained")
            plot(figure.subplots())
            with matplotlib.rc_context({"svg.fonttype": "none"}):
                figure.savefig(text, format="svg", metadata=_NO_METADATA)
            if self._figures and is_saved:
                (self._folder / "figures").mkdir(exist_ok=True)
                file = self._folder / "figures" / self._file_name(name)
                with replacing(file) as (draft,), matplotlib.rc_context(_TRUE_TYPE):
                    figure.savefig(draft, format=self._figures, dpi=200)
        return Markup("<svg" + text.getvalue().partition("<svg")[2])

    def write(self, template: str, path: Location | None = None, /, **values: Any) -> Location:
        html = _TEMPLATES.get_template(template).render(version=__version__, **values)
        path = path or self._folder / "report.html"
        with replacing(path) as (draft,):
            draft.write_text(html, encoding="utf-8", errors="replace")
        return path

    def _file_name(self, name: str) -> str:
        """Names that differ only in their signs, their case or far back get numbers."""
        stem = re.sub(r"\W+", "-", name).encode()[:200].decode(errors="ignore")
        self._stems[stem.lower()] += 1
        number = self._stems[stem.lower()]
        return f"{stem}.{number}.{self._figures}" if number > 1 else f"{stem}.{self._figures}"


def short(values: np.ndarray) -> list[list[float]]:
    """For a page's script, with no more digits than it shows."""
    return [[float(f"{value:.6g}") for value in row] for row in values.tolist()]
