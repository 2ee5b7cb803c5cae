"""The commands and their options. Each hands over to `actions` or `servers`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from analysis.study.stages.layers.request import Request

app = typer.Typer(
    help="Carry people's preferences from a choice survey to a map of where to build a wind farm.\n\nExample: "
    "windchoice demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Study = Annotated[Path, Argument(help="The study.toml.", metavar="STUDY")]
Out = Annotated[Path | None, Option(help="The results folder; by default results/ beside the study.", metavar="DIR")]
Scheduler = Annotated[str | None, Option(help="Trace views on this Dask scheduler.", metavar="ADDRESS")]
Address = Annotated[str, Option(help="The address to listen on.")]
Port = Annotated[int, Option(min=1, max=65535, help="The port to listen on.")]
Simulated = Annotated[bool, Option("--simulated", help="Use the simulated respondents, even if there are real ones.")]


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("windchoice"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    pass


def _stage(name: str | None, study: Path, out: Path | None, **options: object) -> None:
    from analysis.cli import actions

    actions.run_stages(name, study, out, **options)


@app.command()
def demo(
    out: Annotated[Path, Option(help="The folder for the study and its results.", metavar="DIR")] = Path("demo"),
) -> None:
    """Run a whole study on a generated coast.

    Example: windchoice demo --out demo
    """
    from analysis.cli import actions

    actions.demo(out)


@app.command()
def init(
    folder: Annotated[Path, Argument(help="Where to write it.", metavar="DIR")],
    template: Annotated[str, Option(help="distance (survey to maps) or community (Lamy's survey).")] = "distance",
) -> None:
    """Write an example study to edit.

    Example: windchoice init my-study --template community
    """
    from analysis.examples.templates import write_template

    path = write_template(template, folder)
    print(f"Wrote {path}. Next: windchoice serve {path} --preview, or windchoice run {path}")


@app.command()
def layers(
    folder: Annotated[Path, Argument(help="Where to write the layers and the study.", metavar="DIR")],
    bbox: Annotated[str, Option(help="Where a farm may stand, in degrees.", metavar="W,S,E,N")],
    country: Annotated[list[str], Option(help="The ISO code of each country in the box, such as DNK.", metavar="CODE")],
    household_size: Annotated[float, Option(help="People in a household, on average.")],
    kind: Annotated[str, Option(help="offshore, which includes lakes, or onshore.")] = "offshore",
    radius_km: Annotated[float | None, Option(help="How far views count: 50 offshore, 10 onshore.")] = None,
    mirror: Annotated[str | None, Option(help="Read https://HOST/PATH from URL/HOST/PATH.", metavar="URL")] = None,
) -> None:
    """Fetch elevation, depth, people and wind for a box, and write a study.

    Example: windchoice layers my-coast --bbox=7.6,55.2,8.6,56.0 --country DNK --household-size 2.1
    """
    from analysis.cli import actions

    actions.layers(folder, Request.checked(bbox, country, household_size, kind, radius_km), mirror)


@app.command()
def check(study: Study, out: Out = None) -> None:
    """Read every input and list every problem.

    Also estimates time and memory, and draws the aligned layers.

    Example: windchoice check study.toml
    """
    from analysis.cli import actions

    actions.check(study, out)


@app.command()
def design(study: Study, out: Out = None) -> None:
    """Make the survey's design, and judge it.

    Example: windchoice design study.toml
    """
    _stage("design", study, out)


@app.command()
def power(study: Study, out: Out = None) -> None:
    """Find the sample size for a wanted precision.

    Example: windchoice power study.toml
    """
    _stage("power", study, out)


@app.command()
def serve(
    study: Study,
    out: Out = None,
    address: Address = "127.0.0.1",
    port: Port = 8501,
    kiosk: Annotated[bool, Option("--kiosk", help="One shared device: start again after each person.")] = False,
    preview: Annotated[bool, Option("--preview", help="Store nothing, and redirect nowhere.")] = False,
) -> None:
    """Serve the survey to respondents.

    Example: windchoice serve study.toml --port 8501
    """
    from analysis.cli import servers

    servers.serve(study, address, port, "preview" if preview else "kiosk" if kiosk else "field")


@app.command()
def monitor(
    study: Study, out: Out = None, address: Address = "127.0.0.1", port: Port = 8502, simulated: Simulated = False
) -> None:
    """Watch the survey in the field.

    Any address but loopback needs a password in WINDCHOICE_MONITOR_PASSWORD.

    Example: windchoice monitor study.toml
    """
    from analysis.cli import servers

    servers.monitor(study, address, port, simulated)


@app.command()
def simulate(
    study: Study,
    out: Out = None,
    respondents: Annotated[int | None, Option("--respondents", "-n", min=1, max=100_000, help="How many.")] = None,
    seed: Annotated[int | None, Option(min=0, help="The random seed.")] = None,
) -> None:
    """Store simulated respondents, in place of earlier ones.

    Example: windchoice simulate study.toml --respondents 500
    """
    from analysis.cli import actions

    actions.simulate(study, out, respondents, seed)


@app.command()
def export(
    study: Study,
    out: Out = None,
    simulated: Simulated = False,
    everyone: Annotated[bool, Option("--everyone", help="Disregard the [exclude] rules.")] = False,
    identifying: Annotated[bool, Option("--identifying", help="Include identifying answers and panel ids.")] = False,
) -> None:
    """Write the answers as tidy tables.

    Example: windchoice export study.toml
    """
    _stage("export", study, out, simulated=simulated, everyone=everyone, identifying=identifying)


@app.command()
def erase(
    study: Study,
    respondent: Annotated[int | None, Option(min=1, max=2**31 - 1, help="Their number in respondents.csv.")] = None,
    panel_id: Annotated[str | None, Option(help="Their id on the panel.")] = None,
) -> None:
    """Delete one respondent from the store, for good.

    Example: windchoice erase study.toml --respondent 17
    """
    from analysis.cli import actions

    actions.erase(study, respondent, panel_id)


@app.command()
def estimate(
    study: Study,
    out: Out = None,
    check: Annotated[bool, Option("--check", help="Fit with both engines, and show the differences.")] = False,
    check_draws: Annotated[bool, Option("--check-draws", help="Fit again with four times the draws.")] = False,
    simulated: Simulated = False,
) -> None:
    """Fit the model, and value its terms.

    Example: windchoice estimate study.toml --check
    """
    _stage("estimate", study, out, check_engines=check, check_draws=check_draws, simulated=simulated)


@app.command()
def welfare(study: Study, out: Out = None) -> None:
    """Value scenarios and changes, with intervals.

    Example: windchoice welfare study.toml
    """
    _stage("welfare", study, out)


@app.command()
def curve(study: Study, out: Out = None) -> None:
    """Write damage per household by distance.

    Example: windchoice curve study.toml
    """
    _stage("curve", study, out)


@app.command()
def site(study: Study, out: Out = None, scheduler: Scheduler = None) -> None:
    """Map view damage and cost, and list the best sites.

    Example: windchoice site study.toml --out results
    """
    _stage("site", study, out, scheduler=scheduler)


@app.command()
def assess(study: Study, out: Out = None) -> None:
    """Price the view of one proposal, from its turbines' coordinates.

    Example: windchoice assess study.toml
    """
    _stage("assess", study, out)


@app.command()
def compare(study: Study, out: Out = None) -> None:
    """Rank sites on several criteria.

    Example: windchoice compare study.toml
    """
    _stage("compare", study, out)


@app.command()
def finance(study: Study, out: Out = None) -> None:
    """Appraise the best sites, or one project.

    Example: windchoice finance study.toml
    """
    _stage("finance", study, out)


@app.command()
def portfolio(study: Study, out: Out = None) -> None:
    """Choose farms to meet an energy target at least cost.

    Example: windchoice portfolio study.toml
    """
    _stage("portfolio", study, out)


@app.command()
def storage(study: Study, out: Out = None) -> None:
    """Size the line and the storage of a remote farm.

    Example: windchoice storage study.toml
    """
    _stage("storage", study, out)


@app.command()
def run(study: Study, out: Out = None, scheduler: Scheduler = None) -> None:
    """Run every stage whose inputs changed, and write the report.

    Example: windchoice run study.toml
    """
    _stage(None, study, out, scheduler=scheduler)


@app.command()
def explore(study: Study, out: Out = None, port: Port = 8503) -> None:
    """Explore the maps in a browser on this machine.

    Example: windchoice explore study.toml
    """
    from analysis.cli import servers

    servers.explore(study, out, port)
