"""Which of a folder's saved runs a study may go on from."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from simroute.errors import InputError
from simroute.studies.design import Design
from simroute.studies.journal import Journal, Outline
from simroute.studies.workers.bundle import DEFINED
from simroute.studies.workers.own_code import fingerprint
from simroute.studies.workers.own_data import ABSENT, digest_of

_ADVICE = "Choose another folder with --out, or pass --overwrite to start afresh."
_FILE = ", in the file "


def journal_to_fill(
    saved: Journal, design: Design, inputs: Mapping[str, str], folder: Path, overwrite: bool
) -> Journal:
    """The journal for this study's runs, which is told what they are made from.

    With `overwrite` that is a draft. Until the study ends, the same command finds it again.
    """
    draft = saved.draft()
    if draft and (overwrite or draft.has_results()) and not _obstacle(draft, design, inputs):
        journal = draft
    elif overwrite:
        journal = saved.new_draft()
    elif obstacle := _obstacle(saved, design, inputs):
        raise InputError.at(folder, f"{obstacle} {_ADVICE}")
    else:
        journal = saved
    if not journal.has_results():
        journal.drop_runs()
    journal.remember({**inputs, **_files_now(journal, design)}, _outline(design))
    return journal


def remember_files(journal: Journal, label: str, digests: Mapping[str, str]) -> None:
    """Add the files that a policy's run has read, unless other runs read another content."""
    inputs = {f"policy {label}{_FILE}{file},": digest for file, digest in digests.items()}
    if changed := journal.changed(inputs):
        problem = f"{changed[0]} has changed during the study."
        raise InputError(f"{problem} Restore it, or pass --overwrite to start afresh.")
    journal.remember(inputs)


def _obstacle(journal: Journal, design: Design, inputs: Mapping[str, str]) -> str | None:
    """Why the study cannot go on from a journal's runs."""
    if not journal.has_results():
        return None
    known, earlier, outline = journal.inputs(), journal.outline(), _outline(design)
    shares_a_scenario = any(f"scenario {name}" in known for name in design.scenarios)
    # A study file may be edited at will. Any other must hold all that the folder shows.
    replaces = earlier and earlier.file != outline.file and earlier.parts - outline.parts
    if replaces or not shares_a_scenario:
        return "holds the runs of another study."
    if known.get(DEFINED) != inputs[DEFINED]:
        return "holds runs whose metrics an earlier release defined otherwise. They stay readable."
    # A policy that is left out, or that has only ever failed, has no runs to mix with.
    at_stake = {contender.label for contender in design.contenders} & journal.policies()
    for name in journal.changed({**inputs, **_files_now(journal, design)}):
        about_a_policy = name.startswith("policy ")
        if not about_a_policy or any(_is_about(name, label) for label in at_stake):
            return f"{name} has changed since these runs."
    return None


def _is_about(name: str, label: str) -> bool:
    return name == f"policy {label}" or name.startswith(f"policy {label}, in ")


def _files_now(journal: Journal, design: Design) -> dict[str, str]:
    """The files that its policies have read. One that is not here may be on a cluster."""
    labels = {f"policy {contender.label}" for contender in design.contenders}
    digests = {}
    for name in journal.inputs():
        label, _, file = name.partition(_FILE)
        if file and label in labels and (digest := digest_of(file.removesuffix(","))) != ABSENT:
            digests[name] = digest
    return digests


def _outline(design: Design) -> Outline:
    file, path = design.file, design.document.path
    parts = Counter(f"scenario {name}" for name in design.scenarios)
    parts.update(f"policy {contender.label}" for contender in design.contenders)
    parts.update(f"{key} = {value!r}" for key, values in file.sweep.items() for value in values)
    parts.update({f"seed {file.seed}": 1, f"sweep of {sorted(file.sweep)}": 1})
    parts.update(f"case {case.label}" for case in file.cases)
    parts.update(replications=file.replications, repeats=file.repeats)
    if file.target:
        parts.update(["target", f"target {file.target.model_dump_json(exclude_defaults=True)}"])
    return Outline(fingerprint(path and str(path.resolve())), parts)
