from tests.support.seeds import reseeded  # noqa: F401
