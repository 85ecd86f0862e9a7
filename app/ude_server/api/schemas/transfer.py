"""The options and the reply of an import."""

from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator, BaseModel, Field

from ...runs.transfer import limits
from ...runs.transfer.table import DecimalSign
from ...runs.transfer.text import check_encoding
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


class RejectedRow(BaseModel):
    line: int = Field(description="The line of a text file, or the row of a sheet, from 1.")
    detail: str


class ImportReply(BaseModel):
    added: int
    duplicates: int = Field(description="Results that the run had already.")
    skipped: int = Field(description="Rows with no result, such as failed or unfinished ones.")
    rejected: int = Field(description="Rows that do not fit the run.")
    problems: list[RejectedRow] = Field(description=f"The first {limits.PROBLEMS} rejected rows.")
    notes: list[str] = Field(description="How the file was read, and what was left out.")
