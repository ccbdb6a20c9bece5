"""Plan one site by several methods, or for several values of an option, and set the figures side by side."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from wsnplan import pipeline
from wsnplan.comparison.job import as_job
from wsnplan.comparison.table import Comparison, tabulate, write_csv
from wsnplan.comparison.trials import Trial, trials_for
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.options import Settings
from wsnplan.outputs.files import KeptElsewhere, output_folder, replacing
from wsnplan.outputs.plan_file import PlanData, write_plan
from wsnplan.progress import Progress

TABLE_FILE, PICTURE_FILE = "summary.csv", "comparison.png"


def compare(
    gis: Gis, settings: Settings, progress: Progress, folder: Path | None, *, overwrite: bool, inputs: list[object]
) -> Comparison:
    """Make each plan and tabulate them. Nothing is written to `folder` until every plan is made."""
    trials = trials_for(as_job(gis, settings))
    files = [*(trial.file for trial in trials.runs), TABLE_FILE, PICTURE_FILE]
    with output_folder(folder, files, overwrite=overwrite, inputs=inputs):
        outcomes = [
            _attempt(gis, trial, progress.part(trial.name, number, len(trials.runs)))
            for number, trial in enumerate(trials.runs)
        ]
        plans = {t.file: plan for t, plan in zip(trials.runs, outcomes, strict=True) if isinstance(plan, PlanData)}
        if not plans:
            raise InputError(outcomes[0])
        summaries = [outcome if isinstance(outcome, str) else outcome.summary for outcome in outcomes]
        table, swept = tabulate(trials.swept, list(zip(trials.runs, summaries, strict=True)))
        notes = [*trials.left_out, *_warnings(plans)]
        notes += [f"{row['method']} made no plan: {row['note']}" for row in table.rows() if not row["plan"]]
        comparison = Comparison(table, swept, notes, trials.runs[0].settings.kind)
        if folder is not None:
            comparison = _saved(gis, comparison, plans, folder, overwrite=overwrite)
    return comparison


def _saved(
    gis: Gis, comparison: Comparison, plans: dict[str, PlanData], folder: Path, *, overwrite: bool
) -> Comparison:
    """Write every file, and only then report those that had to take another name."""
    kept: dict[str, KeptElsewhere] = {}

    @contextmanager
    def going_on(file: str) -> Iterator[Path]:
        try:
            yield folder / file
        except KeptElsewhere as error:
            kept[file] = error

    for file, plan in plans.items():
        with going_on(file) as path:
            write_plan(gis, plan, path, overwrite=overwrite)
    files = [kept[file].path.name if file in kept else file for file in comparison.table.columns["plan"][1]]
    with going_on(TABLE_FILE) as path, replacing(path, overwrite=overwrite) as draft:
        write_csv(replace(comparison.table, columns={**comparison.table.columns, "plan": (str, files)}), draft)
    with going_on(PICTURE_FILE) as path:
        comparison = replace(comparison, notes=[*comparison.notes, *_draw(comparison, path, overwrite=overwrite)])
    if kept:
        raise InputError(" ".join(map(str, kept.values())))
    return comparison


def _attempt(gis: Gis, trial: Trial, progress: Progress) -> PlanData | str:
    """Return the plan, or the message if the method refuses the job, so that the other methods still run."""
    try:
        return pipeline.run(gis, trial.settings, progress)
    except InputError as error:
        return str(error)


def _warnings(plans: dict[str, PlanData]) -> list[str]:
    """Return each warning once, headed by the plans that have it unless all do."""
    files: dict[str, list[str]] = {}
    for file, plan in plans.items():
        for warning in dict.fromkeys(plan.summary["warnings"]):
            files.setdefault(warning, []).append(file)
    return [text if len(names) == len(plans) else f"{', '.join(names)}: {text}" for text, names in files.items()]


def _draw(comparison: Comparison, path: Path, *, overwrite: bool) -> list[str]:
    try:
        from wsnplan.comparison.chart import save_chart
    except ModuleNotFoundError as missing:
        if overwrite:
            path.unlink(missing_ok=True)  # a picture from an earlier comparison would be mistaken for this one's
        return [f"No picture is drawn, since that needs the Python package {missing.name}."]
    with replacing(path, overwrite=overwrite) as draft:
        save_chart(comparison, draft)
    return []
