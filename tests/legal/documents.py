"""Writes made-up legal texts as Word and PDF files. None of the wording is the Code's own.

A paragraph is written with `{--deleted--}` and `{++inserted++}` text.
"""

import re
import shutil
import subprocess
import zipfile
from xml.sax.saxutils import escape

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

REDLINE = [
    "MODIFICATION P999 - MADE-UP LEGAL TEXT",
    "SECTION T: SETTLEMENT AND TRADING CHARGES",
    "1.10 Price Average Reference Volume",
    '1.10.1 In this made-up text, the "Price Average Reference Volume" (PAR) shall be '
    "{--1--}{++25++} MWh.",
    "4.4 Energy Imbalance Prices",
    "4.4.2 The System Buy Price is worked out for each Settlement Period as follows:",
    "(a) where the system is short, from the {--dearest--}{++most expensive++} actions that are "
    "left once each kind of tagging has been carried out in the way that is described in paragraph "
    "4.4.3 Table A and in Annex T-1;",
    "(b) otherwise, from the System Sell Price.",
    "4.4.3 The System Sell Price is worked out in the same way.",
    "{++4.4.3B Neither price shall exceed £150/MWh.++}",
    "Annex T-1: Final Ranked Set of System Actions",
    "7. ARBITRAGE TAGGING",
    "7.1 This paragraph concerns the actions that remain.",
    "{--7.2 An action that is Arbitrage Tagged leaves its Ranked Set.--}",
]
CHANGES = [
    ("T1.10.1", "changed"),
    ("T4.4.2", "changed"),
    ("T4.4.3B", "added"),
    ("T-1 7.2", "deleted"),
]

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_NAMESPACES = (
    f'xmlns:r="{_OFFICE}" '
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
    'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'
)
AUTHOR = 'w:id="1" w:author="Drafter" w:date="2026-01-01T00:00:00Z"'


def pieces(text):
    """Each piece of a paragraph, with its kind: `ins`, `del` or None."""
    for part in filter(None, re.split(r"(\{--.*?--\}|\{\+\+.*?\+\+\})", text)):
        kind = {"{--": "del", "{++": "ins"}.get(part[:3])
        yield (part[3:-3] if kind else part), kind


def run(text, change=None, properties=""):
    tag = "delText" if change == "del" else "t"
    xml = (
        f"<w:r><w:rPr>{properties}</w:rPr>"
        f'<w:{tag} xml:space="preserve">{escape(text)}</w:{tag}></w:r>'
    )
    return f"<w:{change} {AUTHOR}>{xml}</w:{change}>" if change else xml


def paragraph(text, level=None, style=None):
    """A Word paragraph. With a `level`, Word numbers it, from 4.4.1."""
    parts = list(pieces(text))
    properties = f'<w:pStyle w:val="{style}"/>' if style else ""
    if level is not None:
        properties += f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="1"/></w:numPr>'
    if len(parts) == 1 and parts[0][1]:
        properties += f"<w:rPr><w:{parts[0][1]} {AUTHOR}/></w:rPr>"
    return f"<w:p><w:pPr>{properties}</w:pPr>{''.join(run(*part) for part in parts)}</w:p>"


_LEVELS = [(4, "decimal", "%1."), (4, "decimal", "%1.%2"), (1, "decimal", "%1.%2.%3")]
_LEVELS += [(1, "lowerLetter", "(%4)"), (1, "lowerRoman", "(%5)")]
_NUMBERING = "".join(
    f'<w:lvl w:ilvl="{level}"><w:start w:val="{start}"/><w:numFmt w:val="{form}"/>'
    f'<w:lvlText w:val="{pattern}"/><w:pPr><w:ind w:left="1600" w:hanging="1600"/></w:pPr></w:lvl>'
    for level, (start, form, pattern) in enumerate(_LEVELS)
)
_STYLES = (
    '<w:style w:type="paragraph" w:styleId="Clause"><w:name w:val="Clause"/><w:pPr><w:numPr>'
    '<w:ilvl w:val="2"/><w:numId w:val="1"/></w:numPr></w:pPr></w:style>'
    '<w:style w:type="paragraph" w:styleId="Child"><w:name w:val="Child"/>'
    '<w:basedOn w:val="Clause"/></w:style>'
)


def write_word(path, paragraphs, **other_parts):
    """Write a .docx file. A paragraph that starts with `<w:` is taken as XML."""
    body = "".join(text if text.startswith("<w:") else paragraph(text) for text in paragraphs)
    parts = {
        "document": f"<w:body>{body}</w:body>",
        "numbering": f'<w:abstractNum w:abstractNumId="0">{_NUMBERING}</w:abstractNum>'
        '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>',
        "styles": _STYLES,
        **other_parts,
    }
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "[Content_Types].xml",
            '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Override PartName="/word/document.xml" ContentType="{kind}.document.main+xml"/>'
            f'<Override PartName="/word/numbering.xml" ContentType="{kind}.numbering+xml"/>'
            f'<Override PartName="/word/styles.xml" ContentType="{kind}.styles+xml"/></Types>',
        )
        archive.writestr("_rels/.rels", _relationships(officeDocument="word/document.xml"))
        archive.writestr(
            "word/_rels/document.xml.rels",
            _relationships(
                numbering="numbering.xml", styles="styles.xml", image="media/image1.wmf"
            ),
        )
        for name, xml in parts.items():
            archive.writestr(f"word/{name}.xml", f"<w:{name} {_NAMESPACES}>{xml}</w:{name}>")
    return path


def _relationships(**targets):
    links = "".join(
        f'<Relationship Id="{kind}" Type="{_OFFICE}/{kind}" Target="{target}"/>'
        for kind, target in targets.items()
    )
    namespace = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{namespace}">{links}</Relationships>'


def write_pdf(path, paragraphs, lines_on_a_page=45, width=450, **options):
    """Write a PDF that has a running header, page numbers, and marks drawn as thin rectangles."""
    lines = []
    for text in paragraphs:
        lines.append([])
        across = 0
        for part, kind in pieces(text):
            for word in re.findall(r"\S+ ?| ", part):
                length = stringWidth(word, "Times-Roman", 11)
                if across + length > width:
                    lines.append([])
                    across = 0
                lines[-1].append((word, kind, 70 + across, length))
                across += length
    canvas = Canvas(str(path), **options)
    for page, first in enumerate(range(0, len(lines), lines_on_a_page), start=1):
        canvas.setFont("Times-Roman", 11)
        canvas.drawString(70, 800, "Section T: Settlement and Trading Charges")
        canvas.line(70, 798, 520, 798)
        canvas.drawString(70, 40, f"Made-up text, page {page}")
        for row, line in enumerate(lines[first : first + lines_on_a_page]):
            up = 760 - 15 * row
            for word, kind, left, length in line:
                canvas.drawString(left, up, word)
                if kind:
                    height = up + (3 if kind == "del" else -1.7)
                    canvas.rect(left, height, length, 0.5, stroke=0, fill=1)
        canvas.showPage()
    canvas.save()
    return path


def convert_with_libreoffice(paths, suffix, folder):
    """Have LibreOffice save or print some files again, into a folder."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [shutil.which("soffice"), profile, "--headless", "--convert-to", suffix]
    subprocess.run([*command, "--outdir", folder, *paths], check=True, capture_output=True)
    return [folder / path.with_suffix(f".{suffix}").name for path in paths]
