"""Respondents at once over Streamlit's websocket, while a server and then PostgreSQL are killed. Loopback only.

    python -m tests.benchmarks.survey_load                                 # 1,000 on four servers and PostgreSQL
    python -m tests.benchmarks.survey_load --sqlite --respondents 200      # one server on SQLite

The servers stand behind nginx, set up from docs/deploy-a-survey.md but without TLS. The survey is the distance
template, with a quota and two arms. A page's time runs from sending Next until the next page and its pictures have
arrived; Streamlit's own scripts are not fetched. The exit status is 1 if any check fails.
"""

import argparse
import asyncio
import json
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import sqlalchemy as sa
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from survey_app.store import schema
from survey_app.store.database import Database
from survey_app.store.rows import token_hash
from tests.browser import free_port, serving
from tests.survey_app.postgres import running_postgres
from tests.survey_app.surveys import write_study

TARGET_MS, PATIENCE_SECONDS = 500, 60
PAGES = 8  # consent, the town, and six tasks
SERVER_DIES, DATABASE_DIES = 4.5, 6.5  # in intervals from the start
ROOT = Path(__file__).parents[2]
FIRST_PAGE = """
[arms.script]
levels = ["plain", "reminder"]

[quotas.north]
limit = {limit}
when = {{ town = "North" }}

[[pages]]
id = "town"
kind = "single"
text = "Where do you live?"
options = ["North", "South"]

[[pages]]
id = "plans\""""
LOST = (OSError, websockets.WebSocketException)


class NotServed(Exception):
    """The server said that its store cannot be reached."""


class Respondent:
    """What a browser would send. Like a browser, it keeps its page and its address when the server dies."""

    def __init__(self, number, port):
        self.rng, self.port = random.Random(number), port
        self.town = "South" if number % 10 else "North"
        self.socket, self.query, self.step, self.stop, self.widgets = None, "", -1, None, {}
        self.pictures = set()
        self.acknowledged = {}  # step: (stop, answer)
        self.timed = []  # (when sent, seconds, stop)
        self.resumes, self.wrong_resumes, self.refusals = 0, 0, 0

    async def exchange(self, message):
        message.rerun_script.query_string = self.query
        await self.socket.send(message.SerializeToString())
        widgets, query, html = {}, self.query, ""
        while not (reply := ForwardMsg.FromString(await self.socket.recv())).HasField("script_finished"):
            element = reply.delta.new_element
            if reply.HasField("page_info_changed"):
                query = reply.page_info_changed.query_string
            elif kind := element.WhichOneof("type"):
                widgets.setdefault(kind, getattr(element, kind))
                html += element.html.body
        if "cannot be reached" in html:
            raise NotServed
        place = re.search(r'data-step="(\d+)" data-stop="([^"]+)"', html)
        if place is None or "exception" in widgets:
            raise RuntimeError(f"no page came back at {self.stop}: {widgets}")
        self.widgets, self.query, self.step, self.stop = widgets, query, int(place[1]), place[2]
        for address in set(re.findall(r'src="(pictures/[^"]+)"', html)) - self.pictures:
            await self.fetch(address)

    async def fetch(self, address):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        with closing(writer):
            writer.write(f"GET /{address} HTTP/1.0\r\nHost: 127.0.0.1\r\nAccept-Encoding: gzip\r\n\r\n".encode())
            if (await reader.read()).startswith(b"HTTP/1.1 200"):
                self.pictures.add(address)

    async def connect(self):
        while True:
            try:
                self.socket = await websockets.connect(
                    f"ws://127.0.0.1:{self.port}/_stcore/stream",
                    subprotocols=["streamlit"],
                    proxy=None,
                    max_size=None,
                    open_timeout=PATIENCE_SECONDS,
                    ping_interval=None,
                )
                return await self.exchange(BackMsg())
            except (*LOST, NotServed):
                await asyncio.sleep(self.rng.uniform(1, 3))

    async def resume(self, was_sending):
        """A page in flight may or may not have been committed; any other place is a fault."""
        before = self.step
        await asyncio.sleep(self.rng.uniform(0.5, 3))
        await self.connect()
        self.resumes += 1
        self.wrong_resumes += self.step not in (before, before + was_sending)

    async def send_page(self):
        """Press Next, and again every two seconds while the page cannot be saved."""
        message, step, stop, radio = BackMsg(), self.step, self.stop, self.widgets["radio"]
        if stop.startswith("task."):
            answer = self.rng.choice([1, 2])
            option = radio.options[answer - 1]
        else:
            answer, option = (True, radio.options[0]) if stop == "consent" else (self.town, self.town)
        states = message.rerun_script.widget_states.widgets
        states.add(id=self.widgets["button"].id, trigger_value=True)
        states.add(id=radio.id, string_value=option)
        while True:
            began = time.perf_counter()
            await self.exchange(message)
            self.timed.append((began, time.perf_counter() - began, stop))
            if self.step != step:
                self.acknowledged[step] = (stop, answer)
                return
            self.refusals += 1
            await asyncio.sleep(2)

    async def take_survey(self, interval):
        """It opens at its own moment, and then sends a page in each interval."""
        await asyncio.sleep(self.rng.uniform(0, interval))
        due = time.perf_counter()
        await self.connect()
        for _ in range(PAGES):
            due += interval
            while (pause := due - time.perf_counter()) > 0:
                try:
                    await asyncio.wait_for(self.socket.wait_closed(), pause)
                    await self.resume(was_sending=False)
                except TimeoutError:
                    break
            if "button" not in self.widgets:
                break
            try:
                await self.send_page()
            except LOST:
                await self.resume(was_sending=True)
        await self.socket.close()


@contextmanager
def proxy(folder, ports):
    """nginx with the manual's configuration, on a free loopback port."""
    port, manual = free_port(), (ROOT / "docs/deploy-a-survey.md").read_text(encoding="utf-8")
    site = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
    site = re.sub(r" *ssl_cert.*\n", "", site).replace("443 ssl", f"127.0.0.1:{port}")
    site = site.replace("server 127.0.0.1:8501;", " ".join(f"server 127.0.0.1:{each};" for each in ports))
    site = site.replace("/var/lib/nginx/survey", f"{folder}/cache")
    scratch = "".join(
        f"{use}_temp_path {folder}/{use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = f"daemon off; pid {folder}/nginx.pid; worker_rlimit_nofile 16384; events {{ worker_connections 8192; }}"
    (folder / "nginx.conf").write_text(f"{main} http {{ {scratch}\n{site} }}")
    folder.chmod(0o755)
    with subprocess.Popen(["nginx", "-e", folder / "nginx.log", "-c", folder / "nginx.conf"]) as process:
        try:
            yield port
        finally:
            process.terminate()


async def field(people, faults, interval):
    """Run the respondents, and each fault at its time. Returns when the first fault began."""
    start = time.perf_counter()

    async def strike(when, fault):
        await asyncio.sleep(when * interval)
        await asyncio.to_thread(fault)

    async with asyncio.timeout((PAGES + 1) * interval + PATIENCE_SECONDS):
        await asyncio.gather(*map(strike, faults, faults.values()), *(each.take_survey(interval) for each in people))
    return start + min(faults) * interval


def audit(store, people, limit):
    """Compare the store's rows with what the respondents were told."""
    with closing(Database(store)) as database, database.transaction("read") as connection:
        rows = {row.token_hash: row for row in connection.execute(sa.select(schema.respondents))}
        pages = connection.execute(sa.select(schema.pages)).all()
    saved = {(page.respondent, page.step): (page.stop, json.loads(page.answer)) for page in pages}
    acknowledged = [
        saved.get((rows[token_hash(person.query.removeprefix("resume="))].id, step)) == page
        for person in people
        for step, page in person.acknowledged.items()
    ]
    lost = acknowledged.count(False)
    doubled = len(pages) - len({(page.respondent, page.stop) for page in pages})
    northerners = {page.respondent for page in pages if page.answer == '"North"'}
    north = Counter(row.status for row in rows.values() if row.id in northerners)
    arms = sorted(Counter(row.arms for row in rows.values()).values())
    return {
        f"of {len(acknowledged)} acknowledged pages, {lost} lost and {doubled} doubled": lost == doubled == 0,
        f"{len(rows)} respondents stored": len(rows) == len(people),
        f"{north['started']} admitted to a quota of {limit}, {north['quota_full']} turned away": north["started"]
        == min(limit, north.total()),
        f"arms of {arms}": arms[-1] - arms[0] <= 1 + north["quota_full"],
    }


def speed(what, seconds):
    median, high, worst = 1000 * np.percentile(seconds, [50, 95, 100])
    verdict = f"{len(seconds)} {what}: median {median:.0f} ms, 95th percentile {high:.0f} ms, slowest {worst:.0f} ms"
    return {verdict: high < TARGET_MS}


def main(options):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    limit = options.respondents // 12
    template = (ROOT / "analysis/examples/distance/survey.toml").read_text(encoding="utf-8")
    survey = re.sub(r'(?s)\[\[pages]].*?id = "plans"', FIRST_PAGE.format(limit=limit), template, count=1)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        postgres = None if options.sqlite else stack.enter_context(running_postgres())
        store = postgres.new_store() if postgres else (folder / "answers.sqlite").as_posix()
        study = write_study(folder, survey, f'store = "{store}"')

        def start(port=None):
            return stack.enter_context(serving("serve", study, port=port))

        with ThreadPoolExecutor() as pool:
            servers = list(pool.map(start, [None] * (options.servers if postgres else 1)))
        port = stack.enter_context(proxy(folder, [server.port for server in servers]))

        def kill_server():
            servers[0].process.kill()
            servers[0].process.wait()
            for _ in range(5):  # as systemd would, should the database be down just then
                with suppress(RuntimeError):
                    return start(servers[0].port)

        def kill_database():
            postgres.kill()
            time.sleep(2)
            postgres.start()

        faults = {SERVER_DIES: kill_server} | ({DATABASE_DIES: kill_database} if postgres else {})
        people = [Respondent(number, port) for number in range(options.respondents)]
        first_fault = asyncio.run(field(people, faults, options.interval))
        checks = audit(store, people, limit)

    timed = [page for person in people for page in person.timed]
    checks |= speed("pages before any fault", [seconds for sent, seconds, _ in timed if sent < first_fault])
    checks |= speed("pages in all", [seconds for _, seconds, _ in timed])
    resumes, wrong = (sum(getattr(person, name) for person in people) for name in ("resumes", "wrong_resumes"))
    checks[f"{resumes} resumed after SIGKILL, {wrong} of them at a wrong page"] = resumes > 0 == wrong
    refusals = sum(person.refusals for person in people)
    checks[f"{refusals} presses were told to try again"] = (refusals > 0) == bool(postgres)
    print(f"{len(people)} respondents on {len(servers)} server(s), each sending a page every {options.interval} s")
    for stop in dict.fromkeys(stop for _, _, stop in sorted(timed)):
        print(" " * 6, *speed(stop, [seconds for _, seconds, own in timed if own == stop]))
    for what, holds in checks.items():
        print(f"{'ok    ' if holds else 'FAILED'} {what}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--respondents", type=int, default=1000, choices=range(24, 1001), metavar="24..1000")
    parser.add_argument("--interval", type=int, default=20, choices=range(1, 61), metavar="SECONDS")
    parser.add_argument("--servers", type=int, default=4, choices=range(1, 7))
    parser.add_argument("--sqlite", action="store_true")
    sys.exit(main(parser.parse_args()))
