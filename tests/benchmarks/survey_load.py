"""Respondents at once over Streamlit's websocket, with a server killed in mid-run. Loopback only.

    python -m tests.benchmarks.survey_load               # one server on SQLite
    python -m tests.benchmarks.survey_load --postgres    # two servers that share PostgreSQL and a quota

The survey is the distance template, whose task pages are the heaviest. A page's time runs from sending
Next until the whole of the next page has arrived. The exit status is 1 if any check fails.
"""

import argparse
import asyncio
import json
import random
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import sqlalchemy as sa
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

sys.path.insert(0, str(Path(__file__).parents[2]))

from survey_app.store import schema
from survey_app.store.database import Database
from survey_app.store.fieldwork import token_hash
from tests.browser import serving
from tests.survey_app.postgres import running_postgres
from tests.survey_app.surveys import write_study

TARGET_MS, PATIENCE_SECONDS = 500, 180
TEMPLATE = Path(__file__).parents[2] / "analysis" / "examples" / "distance" / "survey.toml"
QUOTA = """
[quotas.north]
limit = {limit}
when = {{ town = "North" }}

[[pages]]
id = "town"
kind = "single"
text = "Where do you live?"
options = ["North", "South"]

[[pages]]"""
LOST = (OSError, websockets.WebSocketException)


class Respondent:
    """What a browser would send. Like a browser, it keeps its page and its address when the server dies."""

    def __init__(self, number, port):
        self.rng, self.port = random.Random(number), port
        self.socket, self.query, self.step, self.stop, self.widgets = None, "", -1, None, {}
        self.acknowledged = {}  # step: (stop, answer)
        self.page_seconds, self.resume_seconds, self.resumed_wrongly = [], [], False

    @property
    def has_ended(self):
        return "button" not in self.widgets

    async def exchange(self, message):
        message.rerun_script.query_string = self.query
        await self.socket.send(message.SerializeToString())
        widgets, query, place = {}, self.query, None
        while True:
            reply = ForwardMsg.FromString(await self.socket.recv())
            element = reply.delta.new_element
            if reply.HasField("page_info_changed"):
                query = reply.page_info_changed.query_string
            elif kind := element.WhichOneof("type"):
                widgets.setdefault(kind, getattr(element, kind))
                place = place or re.search(r'data-step="(\d+)" data-stop="([^"]+)"', element.html.body)
            elif reply.HasField("script_finished"):
                break
        if place is None or "exception" in widgets:
            raise RuntimeError(f"no page came back at {self.stop}: {widgets}")
        self.widgets, self.query, self.step, self.stop = widgets, query, int(place[1]), place[2]

    async def connect(self):
        while True:
            try:
                began = time.perf_counter()
                self.socket = await websockets.connect(
                    f"ws://127.0.0.1:{self.port}/_stcore/stream",
                    subprotocols=["streamlit"],
                    proxy=None,
                    max_size=None,
                    open_timeout=60,
                )
                await self.exchange(BackMsg())
                return time.perf_counter() - began
            except LOST:
                await asyncio.sleep(self.rng.uniform(1, 3))

    async def resume(self, was_sending):
        """A page in flight may or may not have been committed; any other place is a fault."""
        before = self.step
        self.resume_seconds.append(await self.connect())
        self.resumed_wrongly |= self.step not in (before, before + was_sending)

    async def send_page(self):
        message, step, stop, answer = BackMsg(), self.step, self.stop, None
        states = message.rerun_script.widget_states.widgets
        states.add(id=self.widgets["button"].id, trigger_value=True)
        if radio := self.widgets.get("radio"):
            index = 0 if stop == "consent" else self.rng.randrange(len(radio.options))
            states.add(id=radio.id, string_value=radio.options[index])
            answer = True if stop == "consent" else index + 1 if "task." in stop else radio.options[index]
        began = time.perf_counter()
        await self.exchange(message)
        self.page_seconds.append(time.perf_counter() - began)
        if self.step != step + 1:
            raise RuntimeError(f"{stop} was not accepted")
        self.acknowledged[step] = (stop, answer)

    async def take_survey(self, pages, interval):
        """It opens at its own moment, and hurries to the tasks, so that those are most of what is timed."""
        await asyncio.sleep(self.rng.uniform(0, interval))
        await self.connect()
        while not self.has_ended and pages:
            if self.stop.startswith("task."):
                pages -= 1
                pause = interval
            else:
                pause = self.rng.uniform(0, interval / 10)
            try:
                await asyncio.wait_for(self.socket.wait_closed(), pause)
            except TimeoutError:
                try:
                    await self.send_page()
                except LOST:
                    await self.resume(was_sending=True)
            else:
                await self.resume(was_sending=False)
                await asyncio.sleep(self.rng.uniform(0, interval))
                if not self.has_ended:
                    await self.send_page()
        await self.socket.close()


async def field(people, server, restart, options):
    """Return how many respondents were connected to the server when it was killed."""

    async def kill():
        await asyncio.sleep(2.5 * options.interval)
        victims = [p for p in people if p.port == server.port and p.socket and p.socket.close_code is None]
        server.process.kill()
        await asyncio.to_thread(server.process.wait)
        await asyncio.to_thread(restart)
        return victims

    journeys = (person.take_survey(options.tasks, options.interval) for person in people)
    async with asyncio.timeout((options.tasks + 3) * options.interval + PATIENCE_SECONDS):
        return (await asyncio.gather(kill(), *journeys))[0]


def audit(store, people):
    """Compare the store's rows with what the respondents were told."""
    with closing(Database(store)) as database, database.transaction("read") as connection:
        rows = {row.token_hash: row for row in connection.execute(sa.select(schema.respondents))}
        pages = connection.execute(sa.select(schema.pages)).all()
    saved = {(page.respondent, page.step): (page.stop, json.loads(page.answer)) for page in pages}
    lost = sum(
        saved.get((rows[token_hash(person.query.removeprefix("resume="))].id, step)) != page
        for person in people
        for step, page in person.acknowledged.items()
    )
    doubled = len(pages) - len({(page.respondent, page.stop) for page in pages})
    north = {page.respondent for page in pages if page.answer == '"North"'}
    return lost, doubled, len(rows), Counter(row.status for row in rows.values() if row.id in north)


def milliseconds(seconds):
    median, high, worst = 1000 * np.percentile(seconds, [50, 95, 100])
    return f"{len(seconds)}: median {median:.0f} ms, 95th percentile {high:.0f} ms, slowest {worst:.0f} ms"


def main(options):
    limit = options.respondents // 4
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        survey, store = TEMPLATE.read_text(encoding="utf-8"), (folder / "answers.sqlite").as_posix()
        if options.postgres:
            survey = survey.replace("[[pages]]", QUOTA.format(limit=limit), 1)
            store = stack.enter_context(running_postgres()).new_store()
        study = write_study(folder, survey, f'store = "{store}"')

        def start(port=None):
            return stack.enter_context(serving("serve", study, port=port))

        servers = [start() for _ in range(2 if options.postgres else 1)]
        people = [Respondent(n, servers[n % len(servers)].port) for n in range(options.respondents)]
        victims = asyncio.run(field(people, servers[0], lambda: start(servers[0].port), options))
        lost, doubled, stored, north = audit(store, people)

    times = [seconds for person in people for seconds in person.page_seconds]
    resumed = sum(bool(person.resume_seconds) and not person.resumed_wrongly for person in victims)
    print(f"{len(people)} respondents ({stored} stored) on {len(servers)} server(s), every {options.interval} s")
    print(f"Pages {milliseconds(times)}")
    print(f"Resumes {milliseconds([seconds for person in people for seconds in person.resume_seconds])}")
    checks = {
        f"95th percentile under {TARGET_MS} ms": 1000 * np.percentile(times, 95) < TARGET_MS,
        f"{lost} acknowledged pages lost, {doubled} doubled": lost == doubled == 0,
        f"{resumed} of {len(victims)} resumed at their page after SIGKILL": resumed == len(victims) > 0,
    }
    if options.postgres:
        admitted = north["started"] + north["complete"]
        verdict = f"{admitted} admitted to a quota of {limit}, {north['quota_full']} turned away"
        checks[verdict] = admitted == min(limit, north.total())
    for what, holds in checks.items():
        print(f"{'ok    ' if holds else 'FAILED'} {what}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--respondents", type=int, default=200, choices=range(8, 1001), metavar="8..1000")
    parser.add_argument("--interval", type=int, default=20, choices=range(1, 61), metavar="SECONDS")
    parser.add_argument("--tasks", type=int, default=3, choices=range(3, 9), help="answered by each respondent")
    parser.add_argument("--postgres", action="store_true")
    sys.exit(main(parser.parse_args()))
