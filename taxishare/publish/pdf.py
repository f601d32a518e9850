"""Print the built book as one PDF. Its pages are joined into one, which Chromium prints."""

import html
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urldefrag, urljoin

from bs4 import BeautifulSoup

from taxishare.errors import InputError
from taxishare.publish.chapters import BuildError
from taxishare.publish.layout import pages, read_yaml

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
LONGEST_PRINT_S = 1200
PRINTING = (
    "--headless",
    "--disable-background-networking",
    "--disable-component-update",
    "--force-prefers-reduced-motion",  # so that a map that plays stands still
    "--force-device-scale-factor=2",  # for sharp maps
    "--virtual-time-budget=30000",  # for equations and charts, which are drawn after loading
    "--no-pdf-header-footer",
    "--export-tagged-pdf",
    "--generate-pdf-document-outline",
)


def find_chromium() -> str:
    """The browser that prints."""
    for program in filter(None, map(shutil.which, BROWSERS)):
        return program
    raise InputError(
        f"A PDF needs Chromium or Chrome, but none of {', '.join(BROWSERS)} is on PATH. "
        "Install one, or add its folder to PATH."
    )


def print_book(folder: Path, chromium: str) -> Path:
    """Print the pages that were built in a folder, and return the path of the PDF."""
    result = folder / "_build" / "book.pdf"
    result.unlink(missing_ok=True)  # an older one must not pass for this one
    # Not in the system's temporary folder, which a Chromium from Snap cannot see.
    with tempfile.TemporaryDirectory(dir=result.parent) as scratch:
        page, printed = Path(scratch, "book.html"), Path(scratch, "book.pdf")
        page.write_text(_one_page(folder), "utf-8")
        command = [chromium, *PRINTING, f"--print-to-pdf={printed}"]
        if os.name == "posix" and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium refuses to run as root with it
        try:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
                command += [f"--user-data-dir={profile}", page.as_uri()]
                finished = subprocess.run(command, capture_output=True, timeout=LONGEST_PRINT_S)
        except subprocess.TimeoutExpired:
            raise BuildError(f"{chromium} printed nothing in {LONGEST_PRINT_S} s.") from None
        if finished.returncode or not printed.is_file():
            log = finished.stderr.decode(errors="replace")[-1000:]
            raise BuildError(f"{chromium} could not print the book.\n{log}")
        printed.replace(result)
    return result


def _one_page(folder: Path) -> str:
    """A title, the contents and every page's article, with the links between them kept."""
    site = folder / "_build" / "html"
    files = [site / page.relative_to(folder).with_suffix(".html") for page in pages(folder)]
    anchors = {file.as_uri(): f"page-{number}" for number, file in enumerate(files)}
    head: dict[str, None] = {}
    articles, contents, announcement = [], [], ""
    for file in files:
        page: Any = BeautifulSoup(file.read_text("utf-8"), "html.parser")
        address, article = file.as_uri(), page.select_one("article.bd-article")
        for part in page.select("[src], link[href]"):
            key = "src" if part.has_attr("src") else "href"
            part[key] = urljoin(address, part[key])
        for part in page.head.select("link[rel=stylesheet], script"):
            if part.name == "link" or any(n in str(part).lower() for n in ("mathjax", "/book.js")):
                head[str(part)] = None
        for link in article.select("a.headerlink"):
            link.decompose()
        for part in article.select("[id]"):
            part["id"] = f"{anchors[address]}-{part['id']}"
        for link in article.select("a[href]"):
            target, fragment = urldefrag(urljoin(address, link["href"]))
            if target in anchors:
                link["href"] = f"#{anchors[target]}" + f"-{fragment}" * bool(fragment)
            elif target.startswith("file:"):
                del link["href"]  # it would lead nowhere on another computer
        article["id"] = anchors[address]
        articles.append(str(article))
        heading = html.escape(article.h1.text if article.h1 else file.stem)
        contents.append(f'<li><a href="#{article["id"]}">{heading}</a></li>')
        announcement = "".join(map(str, page.select(".bd-header-announcement span")))
    config = read_yaml(folder / "_config.yml")
    title, author = (html.escape(str(config.get(key, ""))) for key in ("title", "author"))
    return (
        '<!doctype html><html lang="en" class="printing" data-theme="light"><meta charset="utf-8">'
        f'<title>{title}</title>{"".join(head)}<body class="whole-book"><div class="bd-content">'
        f'<header class="tex2jax_ignore"><h1>{title}</h1><p>{author}</p><p>{announcement}</p>'
        f"<ul>{''.join(contents)}</ul></header>{''.join(articles)}</div>"
    )
