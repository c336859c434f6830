"""`simroute list`"""

from pathlib import Path

from simroute.cli.console import print_pairs


def catalogue() -> None:
    """List the shipped scenarios and studies, the policies, solvers and recourse rules."""
    from simroute.policies.registry import policy_summaries
    from simroute.scenario.shipped import shipped_scenarios, shipped_studies
    from simroute.solvers.registry import SOLVERS
    from simroute.solvers.stochastic.rules import RECOURSE

    sections = {
        "Scenarios": {name: _first_comment(file) for name, file in shipped_scenarios().items()},
        "Studies": {name: _first_comment(file) for name, file in shipped_studies().items()},
        "Policies": policy_summaries(),
        "Solvers": {name: entry.summary for name, entry in SOLVERS.items()},
        "Recourse": RECOURSE,
    }
    for title, entries in sections.items():
        print(title)
        print_pairs(entries.items())


def _first_comment(file: Path) -> str:
    line = file.read_text(encoding="utf-8").partition("\n")[0]
    return line.lstrip("# ") if line.startswith("#") else ""
