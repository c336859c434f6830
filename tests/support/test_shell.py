import pytest

from simroute.support.shell import command

WORDS = (r"runs\day", "my runs\\", "fleet.shift=[0,480]", 'demand.sheet="A & B"')


@pytest.mark.parametrize(
    ("platform", "line"),
    [
        ("linux", r"""'runs\day' 'my runs\' 'fleet.shift=[0,480]' 'demand.sheet="A & B"'"""),
        ("win32", r'runs\day "my runs\\" "fleet.shift=[0,480]" "demand.sheet=""A & B"""'),
    ],
)
def test_a_command_is_quoted_for_the_shell_of_its_system(monkeypatch, platform, line):
    monkeypatch.setattr("sys.platform", platform)

    assert command(*WORDS) == line
