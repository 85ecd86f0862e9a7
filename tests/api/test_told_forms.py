"""A plain result skips its model, and must be read just as the model would read it."""

from hypothesis import given, settings
from hypothesis import strategies as st

from ude_server.api.schemas.work import ManyResults


@settings(max_examples=150)
@given(
    st.sampled_from([0, 7, 7.0, -1, 10**15, 10**15 + 1, True, "7"]),
    st.sampled_from(["k3f9a61c07be2", "", "k\0", "k\ud800", "é", None, 3]),
    st.sampled_from([1.5, -0.0, 3, float("inf"), "inf", None, True]),
)
def test_a_result_reads_the_same_with_a_field_that_changes_nothing(id_, check, value):
    plain = {"id": id_, "check": check, "value": value}
    body = ManyResults.model_validate({"results": [plain, {**plain, "retry": False}]})
    quick, full = body.told_results()
    assert repr(quick) == repr(full)
