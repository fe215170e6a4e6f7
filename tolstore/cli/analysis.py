"""Running a command that analyses data: its notes and warnings, its results, and the files that it writes."""

import os
from collections.abc import Sequence
from dataclasses import replace

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolstore.cli import streams
from tolstore.cli.progress import progress_bar
from tolstore.cli.remarks import tell, tell_of_outputs
from tolstore.cli.results import print_json
from tolstore.commands.analysis import GroupResult, analyse, explain_file, read_groups, times
from tolstore.commands.catalogue import COMMANDS
from tolstore.commands.recipe import Recipe
from tolstore.commands.summary import spreadsheet_rows, summary_table
from tolstore.database.outputs import refuse_to_replace, write_output
from tolstore.datafile import Ambiguity, Group, UnclearFileError, read_bytes
from tolstore.report import REPORT_SUFFIXES
from tolstore.text.typed import words

_SUFFIXES = {"report": REPORT_SUFFIXES, "output": (".csv", ".xlsx")}


def run(recipe: Recipe) -> int:
    if "rank" in recipe.settings:
        recipe = _as_ranking(recipe)
    if "explain" in recipe.settings:
        return _explain(recipe)
    _check_outputs(recipe)
    if "report" in recipe.settings and "file" in recipe.settings:
        # The file is read once, so that the report's checksum is of the bytes that gave the result.
        recipe = replace(recipe, data=read_bytes(recipe.settings["file"]))
    with recipe.open_store() as store:  # a plot's band may look up factors too
        groups = read_groups(recipe)
        _tell(recipe, "note", [(group, group.observations.notes) for group in groups])
        with progress_bar() as advance:
            outcomes = analyse(recipe, groups, store, advance)
        _tell(recipe, "warning", [(each.group, each.answer.result.cautions) for each in outcomes])
        _write_files(recipe, groups, outcomes)
    if recipe.settings.get("output") != "-":
        _print_results(recipe, outcomes)
    tell_of_outputs(recipe)
    failing = ("not shown", "in doubt") if "strict" in recipe.settings else ("not shown",)
    verdicts = [getattr(each.answer.result, "verdict", None) for each in outcomes]
    if "strict" in recipe.settings and not any(verdicts):
        tell("warning", Message(Setting("strict"), " has no effect, since no verdict was asked for."), recipe)
    return streams.FAILED if any(verdict in failing for verdict in verdicts) else 0


def _as_ranking(recipe: Recipe) -> Recipe:
    """Turn `interval --rank` into the command `rank`."""
    rank, settings = COMMANDS["rank"], dict(recipe.settings)
    del settings["rank"]
    if "family" in settings:
        settings["families"] = words(settings.pop("family"))
    recipe.refuse("to a ranking", *(name for name in settings if name not in rank.options))
    return Recipe(rank, settings)


def _explain(recipe: Recipe) -> int:
    """Print how the file is understood. A refusal is then raised, as it would be without --explain."""
    if "file" not in recipe.settings:
        raise ArgumentError(Setting("explain"), " needs a ", Setting("file"))
    explanation = explain_file(recipe)
    if "json" in recipe.settings:
        print_json(explanation)
    elif lines := explanation.lines(recipe.command.as_flag):
        print("\n".join(lines))
    if isinstance(explanation.refusal, Ambiguity):
        raise UnclearFileError(explanation.refusal)
    if explanation.refusal:
        raise ArgumentError(explanation.refusal)
    return 0


def _check_outputs(recipe: Recipe) -> None:
    """Refuse a file that cannot be written as asked, before any long work."""
    outputs = recipe.given("plot", "report", "output")
    for name, path in outputs.items():
        refuse_to_replace(path, [recipe.settings.get("file")])
        stem, suffix = os.path.splitext(path)
        if name in _SUFFIXES and suffix.lower() not in _SUFFIXES[name] and (name, path) != ("output", "-"):
            kinds = " or ".join(_SUFFIXES[name])
            raise ArgumentError(
                f"the {name} is a {kinds} file: give ", Setting(name, stem + _SUFFIXES[name][0])
            )
    if outputs.get("output") == "-":
        recipe.refuse("when the table goes to standard output", "json")
    if "report" not in outputs:
        recipe.refuse("without a report", "title", "analyst", "units")


def _tell(recipe: Recipe, what: str, remarks: Sequence[tuple[Group | None, Sequence[str]]]) -> None:
    """Print each remark once. It names its group, unless it holds for them all."""
    shared = set.intersection(*(set(texts) for _, texts in remarks)) if remarks else ()
    messages = (
        Message(f"group {group}: ", text) if group and group.key and text not in shared else text
        for group, texts in remarks
        for text in texts
    )
    for message in dict.fromkeys(messages):
        tell(what, message, recipe)


def _write_files(recipe: Recipe, groups: Sequence[Group], outcomes: Sequence[GroupResult]) -> None:
    reads = [recipe.settings.get("file")]
    if path := recipe.settings.get("plot"):
        from tolstore.plots import save_figure
        from tolstore.plots.results import results_figure

        save_figure(results_figure([each.answer for each in outcomes]), path, reads)
    if path := recipe.settings.get("report"):
        from tolstore.report.document import report_html
        from tolstore.report.findings import findings_of_recipe

        found = findings_of_recipe(recipe, groups, outcomes)
        write_output(
            report_html(found, recipe.command.as_flag, **recipe.given("title", "analyst", "units")),
            path,
            reads,
        )
    if path := recipe.settings.get("output"):
        from tolstore.text.spreadsheet import csv_text, xlsx_bytes

        write = xlsx_bytes if path.lower().endswith(".xlsx") else csv_text
        write_output(
            write(spreadsheet_rows(recipe.command.call, outcomes, recipe.command.as_flag)), path, reads
        )


def _print_results(recipe: Recipe, outcomes: Sequence[GroupResult]) -> None:
    if "json" in recipe.settings:
        records = [
            ({"group": each.key} if each.key else {}) | each.answer.result.to_dict() for each in outcomes
        ]
        print_json(records if outcomes[0].key or len(times(recipe)) > 1 else records[0])
        return
    texts = [_result_text(recipe, each) for each in outcomes]
    if table := summary_table(recipe.command.call, outcomes):
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        texts.append(
            "\n".join(["Summary", *(f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in table)])
        )
    print("\n\n".join(texts))


def _result_text(recipe: Recipe, outcome: GroupResult) -> str:
    """Give a result without its warnings and the file's notes, which have gone to standard error."""
    heading, _, result = outcome.answer
    said = outcome.group.observations.notes if outcome.group else ()
    own = replace(result, notes=tuple(note for note in result.notes if note not in said), cautions=())
    text = own.text("verbose" in recipe.settings, recipe.command.as_flag)
    return f"{heading}\n{text}" if heading else text
