"""A form that gives the command for any single run."""

import json
from typing import Any

import polars as pl

from simroute.studies.results.study import Study
from simroute_viz.theme import escape

_MOST_COMMANDS = 5000
_SEED = -(2**62)

SCRIPT = rf"""
const picker = document.querySelector("#picker");
if (picker) {{
  const runs = JSON.parse(picker.nextElementSibling.textContent);
  const answer = () => {{
    const boxes = [...picker.querySelectorAll("input")];
    const wrong = boxes.find((box) => !box.checkValidity());
    if (wrong) return `The ${{wrong.name}} is a whole number from 0 to ${{wrong.max}}.`;
    const chosen = [...picker.querySelectorAll("select")].map((list) => list.selectedIndex);
    if (!runs[chosen.join()]) return "The study made no such run.";
    const [command, seed, policySeed] = runs[chosen.join()];
    if (!command) return "This run was made from Python objects, so no command repeats it.";
    const [replication, repeat] = boxes.map((box) => box.valueAsNumber);
    const own = repeat ? ` --set policy.seed=${{policySeed + repeat}}` : "";
    const run = command.replace("{_SEED}", seed + replication) + own;
    return `${{run}} --out runs/one --overwrite\nsimroute replay runs/one --overwrite`;
  }};
  const update = () => (picker.querySelector("pre").textContent = answer());
  picker.addEventListener("input", update);
  // A browser may put back the choices of an earlier visit after this script has run.
  addEventListener("pageshow", () => setTimeout(update));
  update();
}}
"""


def picker(study: Study) -> str:
    header, names = study.header, study.names
    sought = header.target.keys if header.target else []
    fields = {"scenario": ["scenario", *["date"] * any(s.dates for s in header.scenarios)]}
    fields |= {key: [key] for key in ("policy", *header.settings.axes) if key not in sought}
    fields |= {"roster" if len(sought) > 1 else sought[0]: sought} if sought else {}
    keys = [key for own in fields.values() for key in own]
    first_seed = (pl.col("seed") - pl.col("replication")).first()
    table = study.scan.group_by(keys, maintain_order=True).agg(first_seed).collect()
    if len(table) > _MOST_COMMANDS:
        return "<p>In Python, <code>study.command(row)</code> gives it for any row.</p>"
    choices: dict[str, dict[tuple[Any, ...], int]] = {field: {} for field in fields}
    policy_seeds, runs = {source.id: source.policy_seed for source in header.scenarios}, {}
    for row in table.iter_rows(named=True):
        chosen = (
            choices[field].setdefault(tuple(row[key] for key in own), len(choices[field]))
            for field, own in fields.items()
        )
        command = study.command(row | {"seed": _SEED, "repeat": 0})
        runs[",".join(map(str, chosen))] = command, row["seed"], policy_seeds[row["scenario"]]

    def option(field: str, values: tuple[Any, ...]) -> str:
        if field not in ("scenario", "roster"):
            return f"<option>{escape(names.value(field, *values))}"
        texts = (escape(value) for value in values if value is not None)
        return f"<option>{(' + ' if field == 'roster' else ', ').join(texts)}"

    labels = []
    for field, own_choices in choices.items():
        options = "".join(option(field, values) for values in own_choices)
        labels.append(f'{escape(names.title(field))} <select autocomplete="off">{options}</select>')
    for name, count in (("replication", header.replications), ("repeat", header.repeats)):
        limits = f'min="0" max="{count - 1}" step="1" required autocomplete="off"'
        labels.append(f'{name} <input name="{name}" type="number" value="0" {limits}>')
    data = json.dumps(runs).replace("<", "\\u003c")
    form = "".join(f"<label>{label}</label>" for label in labels)
    return (
        f'<div id="picker">{form}<pre></pre></div><script type="application/json">{data}</script>'
    )
