"""The commands and their options."""

import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from . import show
from .session import session

PAGE = "hedgeplan.web.app:with_page"  # by name, since only the server's process loads it

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A workbook, or a folder of workbooks and CSV files.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where to write. Default: a folder named after the input.")
]
Only = Annotated[list[str] | None, typer.Option("--only", metavar="PLANNER", help="Run just this planner. Repeatable.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a setting. Repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Untracked = Annotated[
    bool, typer.Option("--untracked", help="The same steps with no Prefect server: quicker, and not recorded.")
]


Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Spread the work over Dask: local, or a scheduler's address."),
]
SiteFolder = Annotated[Path, typer.Argument(metavar="SITE", help="The site's folder.")]


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("hedgeplan"))
        raise typer.Exit


@app.callback()
def hedgeplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Production planning under uncertainty, from an Excel workbook. Start with: hedgeplan demo"""


@app.command()
def demo(out: Out = None, untracked: Untracked = False) -> None:
    """Write the example plant's workbook, plan it, and say where the files are."""
    folder = out or Path("hedgeplan-demo")
    with session(reads_input=False):
        from ..tasks.examples import write_demo

        workbook = write_demo(folder)
    print(f"The example plant (synthetic): {workbook.resolve()}\n")
    plan([workbook], folder, untracked=untracked)


@app.command()
def example(
    planner: Annotated[
        str,
        typer.Argument(metavar="PLANNER", help="shifts, designs, lots, releases, appointments, project or loading."),
    ],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A workbook (.xlsx), or a database (.sqlite) that gets a site.toml.")
    ],
    blank: Annotated[bool, typer.Option("--blank", help="Headers only.")] = False,
    plant: Annotated[
        str | None,
        typer.Option(
            "--plant",
            metavar="KIND",
            help="For shifts: moulding, packing, machining, stock, jobshop, batch or seasonal.",
        ),
    ] = None,
) -> None:
    """Write a filled-in workbook to start from."""
    with session(reads_input=False):
        from ..tasks.examples import write_example

        write_example(planner, file, blank, plant)
    print(f"Wrote {file}")


@app.command("map")
def map_columns(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder of your exports, as they are.")],
) -> None:
    """Write a Columns.csv there that says which of their columns are which. It never overwrites one."""
    with session(reads_input=False):
        from ..tasks.mapping import propose_columns

        proposal = propose_columns(folder)
    show.proposal(proposal)


@app.command()
def check(source: Input, out: Out = None, only: Only = None, set_: Set = None, json: Json = False) -> None:
    """Read and validate, and list every problem. Solves nothing."""
    with session():
        from ..flows.pipeline import problems_written
        from ..flows.untracked import check_request
        from ..tasks.request import Request

        request = Request.of(source, out, only, _settings(set_))
        with problems_written(request):
            verdict = check_request(request)
    (show.as_json if json else show.verdict)(verdict)


@app.command()
def plan(
    sources: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="A workbook or a folder; or several, one per plant.")
    ],
    out: Out = None,
    only: Only = None,
    set_: Set = None,
    json: Json = False,
    untracked: Untracked = False,
    cluster: Cluster = None,
) -> None:
    """Run each planner whose sheets are present, and publish the plan."""
    if untracked and (cluster or len(sources) > 1):
        raise typer.BadParameter("it takes one input and no cluster.", param_hint="--untracked")
    with session():
        from .. import flows

        if len(sources) > 1:
            raise typer.Exit(show.plants(flows.plan_plants(sources, out, only, _settings(set_), cluster), json))
        arguments = sources[0], out, only, _settings(set_)
        record = _run(partial(flows.plan, *arguments, cluster), partial(flows.plan_untracked, *arguments), untracked)
    show.publication(record, json)


@app.command()
def score(
    source: Input,
    edited: Annotated[Path, typer.Argument(metavar="PLAN.xlsx", help="The plan that was edited.")],
    set_: Set = None,
    json: Json = False,
) -> None:
    """Price a plan that someone edited by hand, beside the published one."""
    with session():
        from .. import flows

        scores = flows.score(source, edited, _settings(set_))
    (show.as_json if json else show.scores)(scores)


@app.command()
def export(
    source: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's folder, or a site's.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Where to write. Default: the folder export in it.")
    ] = None,
    layout: Annotated[
        Path | None, typer.Option("--layout", metavar="FILE", help="A TOML file with your headers and formats.")
    ] = None,
) -> None:
    """Write the works orders, purchases and promised dates as CSV files for your ERP."""
    with session(reads_input=False):
        from ..tasks.site.exports import export_plan

        files = export_plan(source, out, layout)
    print("Wrote:", *(f"  {path}" for path in files), sep="\n")


@app.command()
def backtest(
    source: Input,
    out: Out = None,
    set_: Set = None,
    json: Json = False,
    untracked: Untracked = False,
    cluster: Cluster = None,
) -> None:
    """Replay past months: forecast, plan, and compare with what happened."""
    if untracked and cluster:
        raise typer.BadParameter("it takes no cluster.", param_hint="--untracked")
    with session():
        from .. import flows
        from ..flows.untracked import backtest_untracked

        arguments = source, out, _settings(set_)
        record = _run(partial(flows.backtest, *arguments, cluster), partial(backtest_untracked, *arguments), untracked)
    show.publication(record, json)


@app.command()
def serve(
    site: SiteFolder,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Of the page and the monitoring UI; 0 picks a free one.")
    ] = 4200,
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs HEDGEPLAN_PASSWORD to be set.")
    ] = "127.0.0.1",
    open_: Annotated[bool, typer.Option("--open", help="Open the plant's page in a browser.")] = False,
) -> None:
    """Run a site: the plant's page, a drop-in folder and a plan every month."""
    with session(reads_input=False):
        from ..flows.site.serving import serve_site

        serve_site(site, host, port, PAGE, open_, announce=lambda line: print(line, flush=True))


@app.command()
def withdraw(
    site: SiteFolder,
    drop: Annotated[str, typer.Argument(metavar="DROP", help="Its number, or its name in the archive.")],
) -> None:
    """Take a drop back. The site returns to the plan before it, or plans again. The files are kept."""
    with session(reads_input=False):
        from ..tasks.site.folder import Site
        from ..tasks.site.taking_back import take_back

        taken = take_back(Site.open(site, create=False), drop)
    print(f"Moved to {taken.folder}. Later plans will not use it.")
    if taken.plan:
        print(f"The plan {taken.plan} is in force again.")
    if taken.request:
        print(f"The rest is planned again as {taken.request}, as soon as the site is running.")


@app.command()
def work_pool(name: Annotated[str, typer.Argument(metavar="NAME")] = "hedgeplan") -> None:
    """Make the process work pool that prefect.yaml deploys to, on the configured Prefect server."""
    with session(reads_input=False):
        from ..flows.orchestration.work_pool import create_work_pool

        create_work_pool(name)
    print(f"The work pool {name} is ready.")


def _run(flow: Callable[[], Any], without_a_server: Callable[[], Any], untracked: bool) -> dict[str, Any]:
    """Runs the flow unless it is `untracked`. If our own server does not start, the work is done all the same."""
    from ..flows.orchestration.server import NoServerError

    try:
        return without_a_server() if untracked else flow()
    except NoServerError as error:
        logging.getLogger("hedgeplan").warning(f"Warning: this run is not recorded. {error}")
        return without_a_server()


def _settings(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or []:
        if "=" not in pair:
            raise typer.BadParameter(f"{pair} has no value. Write NAME=VALUE, such as seed=1.", param_hint="--set")
    return {name.strip(): value for name, _, value in (pair.partition("=") for pair in pairs or [])}


def main() -> None:
    # The console is for the planner; Prefect's own log still goes to its server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    show.spell_out_what_the_console_lacks()
    app(prog_name="hedgeplan")
