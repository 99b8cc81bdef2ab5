import pytest

from pacmeter.errors import InputError
from pacmeter.model.channels import Channel


@pytest.mark.parametrize(
    ("name", "channel", "written"),
    [
        ("Va", ("V", "a", None), "Va"),
        (" vB ", ("V", "b", None), "Vb"),
        ("VAB", ("V", "ab", None), "Vab"),
        ("Ia", ("I", "a", "customer"), "Ia"),
        ("Ia:Customer", ("I", "a", "customer"), "Ia"),
        ("IN : SUPPLY", ("I", "n", "supply"), "In:supply"),
        ("Ic:Usina São João", ("I", "c", "Usina São João"), "Ic:Usina São João"),
    ],
)
def test_names(name, channel, written):
    assert Channel.parse(name) == channel
    assert str(Channel.parse(name)) == written


@pytest.mark.parametrize("name", ["", "V", "Vn", "Iab", "Vab:plant", "Va:plant", "Ia:", "Id", "Pa"])
def test_what_is_no_channel(name):
    with pytest.raises(InputError, match="is not a channel"):
        Channel.parse(name)


def test_a_line_voltage_the_other_way_round_is_not_just_renamed():
    with pytest.raises(InputError, match=r"opposite of Vbc.*180°"):
        Channel.parse("Vcb")
