"""A run's rules, from the forms that people write to the API's list of texts."""

from collections.abc import Iterable, Mapping

from ._errors import InvalidRequest


def describe_rules(given: object) -> list[str]:
    """One text, several, or several with labels, such as a table in TOML has."""
    if isinstance(given, Mapping):
        given = given.values()
    rules = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for rule in rules:
        if not isinstance(rule, str):
            raise InvalidRequest(
                f'rules: write each as a text, such as "inner + 2 <= outer", not {rule!r:.60}'
            )
    return list(map(str, rules))
