"""The options of an import, and of a sheet."""

from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator, Field

from ...files.tables.options import DecimalSign
from ...files.text import check_encoding
from ...problem import limits
from .fields import Label, Text

_Pair = Annotated[Text, Field(max_length=2000)]
_MOST_PAIRS = limits.PARAMETERS + limits.OUTPUTS

Encoding = Annotated[
    Annotated[Label, AfterValidator(check_encoding)] | None,
    Query(description="The code page of a text file that is not Unicode.", examples=["cp1252"]),
]
Decimal = Annotated[
    DecimalSign | None, Query(description="The decimal sign, if the numbers leave it open.")
]
Sheet = Annotated[Label | None, Query(description="The name of a workbook's sheet.")]
ValueColumn = Annotated[
    Label | None, Query(description="The column that holds the first objective.")
]
Columns = Annotated[
    list[_Pair] | None,
    Query(
        max_length=_MOST_PAIRS,
        description="Each as NAME=COLUMN: the column that holds a parameter or an output.",
        examples=[["span=P1"]],
    ),
]
Fills = Annotated[
    list[_Pair] | None,
    Query(
        max_length=_MOST_PAIRS,
        description="Each as PARAMETER=VALUE: its value where the file has none.",
        examples=[["ribs=8"]],
    ),
]
StatusColumn = Annotated[
    Label | None, Query(description="The one column that says whether a row is a result.")
]
Done = Annotated[
    list[_Pair] | None,
    Query(max_length=100, description="What the `status` column holds in rows that are results."),
]
Plan = Annotated[bool, Query(description="Queue the rows that have no result as points to try.")]
Ids = Annotated[
    Text | None,
    Query(description="The candidates; else all that are pending.", examples=["0-7,12"]),
]
