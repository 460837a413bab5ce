"""MkDocs hooks, which add to the site what lies outside docs/.

The README is the home page. A file of the project that a page links to, such as a version file,
gets a page of its own under source/. So the same links work in a checkout and on the site.
"""

import posixpath
import re

from mkdocs.structure.files import File
from plotly.offline import get_plotlyjs

from tests.docs.site_pages import PLOTLY_SCRIPT, site_pages
from tests.folders import ROOT

_TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
_FIRST_IN_SEARCH = "---\nsearch: {boost: 4}\n---\n\n"
_RELATIVE_LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def on_files(files, config):
    """Add the generated pages, and point every link at a page of the site."""
    _list_new_pages(files, config.nav)
    sources = {f"docs/{file.src_uri}": file.src_uri for file in files.documentation_pages()}
    pages, linked = site_pages(), set()
    for source, name in (sources | _TOP_PAGES).items():
        pages[name] = _with_site_links(source, name, linked)
    pages["glossary.md"] = _FIRST_IN_SEARCH + pages["glossary.md"]
    pages |= {f"source/{path}.md": _source_page(path) for path in linked}
    for name, text in pages.items():
        if original := files.get_file_from_path(name):
            files.remove(original)
        files.append(File.generated(config, name, content=text))
    files.append(File.generated(config, PLOTLY_SCRIPT, content=get_plotlyjs()))
    return files


def _list_new_pages(files, nav):
    """Put the pages that the navigation lacks at the end of Reference."""
    listed = set(_pages_in(nav))
    reference = next(group["Reference"] for group in nav if "Reference" in group)
    reference += [
        file.src_uri for file in files.documentation_pages() if file.src_uri not in listed
    ]


def _pages_in(entry):
    if isinstance(entry, str):
        yield entry
    else:
        for child in entry.values() if isinstance(entry, dict) else entry:
            yield from _pages_in(child)


def _with_site_links(source, name, linked):
    """Return a page's text for the site. Add the files outside docs/ that it names to `linked`."""

    def site_link(link):
        path = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
        if path in _TOP_PAGES:
            target = _TOP_PAGES[path]
        elif path.startswith("docs/"):
            target = path.removeprefix("docs/")
        elif (ROOT / path).exists():
            linked.add(path)
            target = f"source/{path}.md"
        else:
            return link[0]  # MkDocs reports the broken link.
        return posixpath.relpath(target, posixpath.dirname(name) or ".")

    return _RELATIVE_LINK.sub(site_link, (ROOT / source).read_text("utf-8"))


def _source_page(path):
    """Return a page that shows a file, or lists a folder. Search leaves the page out."""
    source = ROOT / path
    if source.is_dir():
        names = sorted(each.name for each in source.iterdir() if not each.name.startswith("_"))
        body = "\n".join(f"- `{name}`" for name in names)
    else:
        body = f"````{source.suffix[1:]}\n{source.read_text('utf-8').rstrip()}\n````"
    return f"---\nsearch: {{exclude: true}}\n---\n\n# `{path}`\n\n{body}\n"
