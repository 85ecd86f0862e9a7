"""The request to run failed candidates again."""

from typing import Annotated

from pydantic import ConfigDict, Field

from ...problem import limits
from ...runs.work.retrying import Selection
from .fields import Id, Label, Strict, Text

Message = Annotated[Text, Field(min_length=1, max_length=limits.ERROR_LENGTH)]


class RetryRequest(Strict):
    """A failure is chosen if it meets every condition that is given."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"message": "licence", "dry_run": True}]}
    )

    message: Message | None = Field(None, description="Part of its message, in any letter case.")
    like: Message | None = Field(
        None, description="A whole message, which chooses its kind as `failures` lists it."
    )
    worker: Label | None = Field(None, description="The worker that had it last.")
    ids: list[Id] | None = Field(None, max_length=limits.CANDIDATES, fail_fast=True)
    dry_run: bool = Field(False, description="Count them, and change nothing.")

    def selection(self) -> Selection:
        return Selection(self.message, self.like, self.worker, self.ids)
