import pytest


@pytest.fixture(scope="session")
def calc(soffice, tmp_path_factory):
    """One LibreOffice for the whole run, with the add-in installed under an awkward path."""
    from tests.hosts.office import Office

    with Office(tmp_path_factory.mktemp("Zoë's profile")) as office:
        yield office
