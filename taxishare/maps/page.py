"""Put a map into a web page that needs no network, and keep users' words from becoming code."""

import html
import re
from functools import cache
from importlib.resources import files
from typing import Any

from branca.element import Element


def as_html(text: object) -> str:
    """Text for folium, which reads it first as a template and then as HTML."""
    return html.escape(str(text)).replace("{", "&#123;").replace("}", "&#125;")


class Verbatim(Element):
    """A part of a page that branca must not read as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


def frame(page: str, title: str, height: int) -> str:
    """A whole page inside another."""
    # Inside single quotes, the many double quotes of the scripts need no escaping.
    page = html.escape(page, quote=False).replace("'", "&#39;")
    style = f"width:100%;height:{height}px;border:1px solid #bbb;box-sizing:border-box"
    return (
        f'<iframe class="map" title="{html.escape(title)}" style="{style}" '
        f"srcdoc='{page}'></iframe>"
    )


@cache
def libraries(jquery: bool) -> str:
    """Leaflet and our own scripts and styles, to be written into a page."""
    leaflet, own = files("xstatic.pkg.leaflet") / "data", files("taxishare.maps")
    scripts = [leaflet / "leaflet.js"]
    scripts += [own / f"{name}.js" for name in ("handling", "labels", "player", "scene")]
    scripts += [files("xstatic.pkg.jquery") / "data" / "jquery.slim.min.js"] * jquery
    code = "\n".join(script.read_text("utf-8") for script in scripts)
    styles = "".join(
        sheet.read_text("utf-8") for sheet in (leaflet / "leaflet.css", own / "scene.css")
    )
    # Neither Leaflet's images nor its source map are there to be fetched.
    code, styles = re.sub("//# sourceMappingURL.*", "", code), re.sub(r"url\(.*?\)", "none", styles)
    return f"<style>{styles}</style><script>{code}</script>"
