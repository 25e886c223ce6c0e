from tests.hosts.fixture import calc  # noqa: F401
