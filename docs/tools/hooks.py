"""What MkDocs adds to the plain pages: the changelog, the commands' options, and offline search."""

import json
from pathlib import Path

import typer
from mkdocs.structure.files import File

from simroute.cli.app import app

CHANGELOG = Path(__file__).parents[2] / "CHANGELOG.md"


def on_files(files, config):
    """The changelog lies outside the folder of the pages, so the site gets a copy."""
    text = CHANGELOG.read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "changelog.md", content=text))
    return files


def on_page_markdown(markdown, **_):
    markdown = markdown.replace("../CHANGELOG.md", "changelog.md")
    return markdown.replace("<!-- The options of each command -->", "\n".join(help_of_commands()))


def help_of_commands():
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command, info_name=f"simroute {name}", terminal_width=90)
        yield f"## `simroute {name}`\n\n```text\n{command.get_help(context)}\n```\n"


def on_post_build(config):
    """Let the search work in a page that is opened from a file.

    Such a page may load scripts, but may not fetch the index or the worker that searches it. So
    both are written as scripts. The theme's own plugin for this needs the network.
    """
    site = Path(config.site_dir)
    index = (site / "search/search_index.json").read_text(encoding="utf-8")
    (site / "search/search_index.js").write_text(f"var __index = {index}", encoding="utf-8")
    [worker] = site.glob("assets/javascripts/workers/search.*.min.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    script = f"""if (location.protocol === "file:") window.Worker = class extends Worker {{
      constructor() {{ super(URL.createObjectURL(new Blob([{source}]))); }}
    }};"""
    (site / "search/worker.js").write_text(script, encoding="utf-8")
