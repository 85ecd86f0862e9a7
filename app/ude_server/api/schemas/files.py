"""The options of an import."""

from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator

from ...files.tables.table import DecimalSign
from ...files.text import check_encoding
from .fields import Label

Encoding = Annotated[
    Annotated[Label, AfterValidator(check_encoding)] | None,
    Query(description="The code page of a text file that is not Unicode.", examples=["cp1252"]),
]
Decimal = Annotated[
    DecimalSign | None, Query(description="The decimal sign, if the numbers leave it open.")
]
Sheet = Annotated[Label | None, Query(description="The name of a workbook's sheet.")]
ValueColumn = Annotated[
    Label | None, Query(description="The column that holds the value, if it is not `value`.")
]
