import pytest

import lifecore as lc
from xl_addin.build import REFERENCE
from xl_addin.functions import catalogue
from xl_addin.functions.machinery.reference import reference_page
from xl_addin.hosts.headless.native import is_built_in

KNOWN_TYPES = {
    *("Numbers", "Table", "float", "int", "bool", "str", "None"),
    *("ModelLike", "LawLike", "InterestLike", "ContractLike", "DateLike"),
}


@pytest.mark.parametrize("name", catalogue())
def test_a_function_is_public_and_has_help_that_excel_can_hold(name):
    function = catalogue()[name]
    assert name.lower() in lc.__all__
    assert getattr(lc, name.lower()) is function.target
    assert not is_built_in(name)
    assert 0 < len(function.summary) <= 255
    for argument in function.arguments:
        assert 0 < len(argument.help) <= 255, argument.name
        assert argument.types <= KNOWN_TYPES, argument.name


def test_the_reference_is_current():
    assert REFERENCE.read_text("utf-8") == reference_page(), "run: python dev.py build reference"
