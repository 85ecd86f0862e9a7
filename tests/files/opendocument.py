"""Writes small ods files, also such as no spreadsheet would."""

import io
import zipfile

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)
STYLES = (
    '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
    '<style:style style:name="struck">'
    '<style:text-properties style:text-line-through-style="solid"/></style:style>'
)


def cell(content=None, times=1, more=""):
    if isinstance(content, int):
        more += f' office:value-type="float" office:value="{content}"'
    inside = f"<text:p>{content}</text:p>" if isinstance(content, str) else ""
    tag = "table:table-cell"
    return f'<{tag} table:number-columns-repeated="{times}" {more}>{inside}</{tag}>'


def row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


def sheet(*rows, name="A", style="shown"):
    return (
        f'<table:table table:name="{name}" table:style-name="{style}">{"".join(rows)}</table:table>'
    )


def ods(*sheets, start="", manifest=""):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", manifest)
        archive.writestr(
            "content.xml",
            f"{start}<office:document-content {SPACES}><office:automatic-styles>{STYLES}"
            f"</office:automatic-styles><office:body><office:spreadsheet>{''.join(sheets)}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()
