"""A form that gives the command for any single run."""

import json
from collections.abc import Sequence
from itertools import product
from math import prod
from typing import Any

import polars as pl

from simroute.studies.study import Study
from simroute_viz.theme import escape

_MOST_COMMANDS = 5000
_SEED = -(2**62)

SCRIPT = rf"""
const picker = document.querySelector("#picker");
if (picker) {{
  const {{ commands, seeds }} = JSON.parse(picker.nextElementSibling.textContent);
  const update = () => {{
    const chosen = [...picker.querySelectorAll("select")].map((list) => list.selectedIndex);
    const [replication, repeat] = [...picker.querySelectorAll("input")].map((box) => +box.value);
    const [seed, policySeed] = seeds[chosen[0]];
    const command = commands[chosen.join()]?.replace("{_SEED}", seed + replication);
    const own = repeat ? ` --set policy.seed=${{policySeed + repeat}}` : "";
    picker.querySelector("pre").textContent = command
      ? `${{command}}${{own}} --out runs/one --overwrite\nsimroute replay runs/one --overwrite`
      : "This run was made from Python objects, so no command repeats it.";
  }};
  picker.addEventListener("input", update);
  update();
}}
"""


def picker(study: Study) -> str:
    header = study.header
    days = [(source, date) for source in header.scenarios for date in source.dates or [""]]
    choices: dict[str, Sequence[Any]] = {
        "scenario": [f"{source.id}, {date}" if date else source.id for source, date in days],
        "policy": study.labels,
        **header.sweep,
    }
    if prod(map(len, choices.values())) > _MOST_COMMANDS:
        return "<p>In Python, <code>study.command(row)</code> gives it for any row.</p>"
    commands = {}
    for indices in product(*(range(len(values)) for values in choices.values())):
        row = {key: choices[key][n] for key, n in zip(choices, indices, strict=True)}
        source, date = days[indices[0]]
        row |= {"scenario": source.id, "date": date or None}
        commands[",".join(map(str, indices))] = study.command(row | {"seed": _SEED, "repeat": 0})
    first = (pl.col("seed") - pl.col("replication")).first()
    dated = pl.col("date").fill_null("") if any(date for _, date in days) else pl.lit("")
    table = study.scan.with_columns(date=dated).group_by("scenario", "date").agg(first).collect()
    firsts = {(id, date): seed for id, date, seed in table.iter_rows()}
    seeds = [(firsts.get((source.id, date), 0), source.policy_seed) for source, date in days]
    data = json.dumps({"commands": commands, "seeds": seeds}).replace("<", "\\u003c")

    fields = [
        f"<label>{escape(key)} <select>{''.join(f'<option>{escape(v)}' for v in values)}</select>"
        for key, values in choices.items()
    ]
    for name, count in (("replication", header.replications), ("repeat", header.repeats)):
        fields.append(f'<label>{name} <input type="number" value="0" min="0" max="{count - 1}">')
    return (
        f'<div id="picker">{"</label>".join(fields)}</label><pre></pre></div>'
        f'<script type="application/json">{data}</script>'
    )
