"""What comes before fieldwork: design, power and simulate."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from analysis.study import sections
from analysis.study.results import Facts, Run
from choice.design import design_report, power_analysis
from choice.design.imported import load_design
from choice.errors import InputError, located
from choice.simulate import Taste
from survey_app.edition import build_edition
from survey_app.questionnaire import Questionnaire, read_questionnaire
from survey_app.simulation import simulate_respondents
from survey_app.store.database import Database, is_url


@contextmanager
def existing_store(survey: sections.Survey) -> Iterator[Database]:
    """The study's store, which must have been made already."""
    if not is_url(survey.store) and not Path(survey.store).exists():
        raise InputError(
            f"there are no answers yet in {survey.store}. Collect some with `windchoice serve`, make some with "
            "`windchoice simulate`, or name a file under [data]."
        )
    with closing(Database(survey.store)) as database:
        yield database


def run_design(run: Run) -> Facts:
    """Write `design.csv` and its balance."""
    path = run.need(run.study.survey, "survey").file
    questionnaire = read_questionnaire(path)
    run.progress("Making the design")
    with located(path):
        design = load_design(questionnaire)
    report, spec = design_report(design, questionnaire), questionnaire.design
    run.write_table("design.csv", design)
    run.write_table(
        "design_balance.csv", report.balance.assign(overlap=report.balance["attribute"].map(report.overlap))
    )
    origin = f"from {spec.file.name}" if spec.file else spec.method.replace("_", " ")
    return {
        "seed": spec.seed,
        "d_error": report.d_error,
        "headline": [
            f"Design ({origin}): {design['version'].nunique():,} versions of {spec.all_tasks} tasks, "
            f"D-error {report.d_error:.5g} for one respondent."
        ],
        "tables": [
            [
                "design_balance.csv",
                "Each level's share of showings, and the share of tasks that repeat a level of the attribute",
            ]
        ],
    }


def _truth(simulate: sections.Simulate | None, questionnaire: Questionnaire) -> dict[str, Taste]:
    truth = (simulate.truth if simulate else None) or questionnaire.prior_tastes()
    if not any(taste.mean or taste.sd for taste in truth.values()):
        raise InputError(
            "simulated respondents need tastes. Give [simulate.truth] in the study, or a prior to each attribute."
        )
    return truth


def run_power(run: Run) -> Facts:
    """Write `power.csv`."""
    study, path = run.study, run.need(run.study.survey, "survey").file
    questionnaire, spec = read_questionnaire(path), run.need(study.model, "model")
    with located(path):
        design = load_design(questionnaire)
    spec = spec.changed(none=spec.none or questionnaire.design.none_alternative, draws=min(spec.draws, 256), starts=1)
    progress = run.progress("Simulating studies")
    with located(f"{run.study_path}: power"):
        if needs := [
            name
            for name in (*questionnaire.derived, *questionnaire.questions)
            if name in spec.terms or name in spec.traits
        ]:
            raise InputError(
                f"the model reads '{needs[0]}', which comes from respondents' answers. Leave it out of the model here."
            )
        truth = {
            name: taste
            for name, taste in _truth(study.simulate, questionnaire).items()
            if name not in questionnaire.derived
        }
        table = power_analysis(design, spec, truth, **dict(study.power), seed=spec.seed, progress=progress)
    run.write_table("power.csv", table)
    last = table.tail(table["term"].nunique())
    hardest = last.loc[last["needed_respondents"].idxmax()]
    return {
        "headline": [
            f"About {hardest['needed_respondents']:,.0f} respondents put the WTA of '{hardest['term']}' within "
            f"{hardest['wanted_margin']:.3g} (95% interval) in four simulated studies out of five."
        ],
        "tables": [["power.csv", "Simulated studies: the margin reached, and the respondents needed"]],
    }


def simulate(run: Run, respondents: int | None = None, seed: int | None = None) -> int:
    """Store simulated respondents in place of any earlier ones, and return their number."""
    survey, settings = run.need(run.study.survey, "survey"), run.study.simulate or sections.Simulate()
    edition, count = build_edition(survey.file), respondents or settings.respondents
    run.progress(f"Simulating {count:,} respondents")
    with closing(Database(survey.store)) as database, located(f"{run.study_path}: [simulate]"):
        truth = _truth(settings, edition.questionnaire)
        simulate_respondents(database, edition, count, truth, settings.seed if seed is None else seed)
    return count
