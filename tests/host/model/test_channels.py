import pytest

from pacmeter.errors import InputError
from pacmeter.model.channels import Channel


@pytest.mark.parametrize(
    ("name", "channel", "written"),
    [
        ("Va", ("V", "a", None), "Va"),
        (" vB ", ("V", "b", None), "Vb"),
        ("Ia", ("I", "a", "customer"), "Ia"),
        ("Ia:Customer", ("I", "a", "customer"), "Ia"),
        ("IN : SUPPLY", ("I", "n", "supply"), "In:supply"),
        ("Ic:Usina São João", ("I", "c", "Usina São João"), "Ic:Usina São João"),
    ],
)
def test_names(name, channel, written):
    assert Channel.parse(name) == channel
    assert str(Channel.parse(name)) == written


@pytest.mark.parametrize("name", ["", "V", "Vn", "Vab", "Va:plant", "Ia:", "Id", "Pa"])
def test_what_is_no_channel(name):
    with pytest.raises(InputError, match="is not a channel"):
        Channel.parse(name)


def test_a_line_voltage_is_not_to_be_renamed():
    with pytest.raises(InputError, match="must not be renamed Va"):
        Channel.parse("Vab")
