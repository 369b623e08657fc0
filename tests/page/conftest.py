"""A site and its page in this process. `work` stands for the processes that `serve` keeps running."""

import asyncio
import html
import io
import re
from contextlib import contextmanager, nullcontext
from unittest.mock import Mock, patch

import httpx
import pytest
from helpers import without_baselines, write_folder

from hedgeplan.flows import site_flows
from hedgeplan.flows.runner import Runner
from hedgeplan.flows.site.answering import Answerer
from hedgeplan.tasks.site.draft import Draft
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.plans import shift_plans
from hedgeplan.web.app import page_app


class Visitor:
    def __init__(self, path):
        self.site = Site.open(path)
        self.app, self.answerer = page_app(self.site, None, "/v2"), Answerer(self.site)

    def request(self, method, address, **options):
        client = httpx.AsyncClient(transport=httpx.ASGITransport(self.app), base_url="http://127.0.0.1/plant/")
        return asyncio.run(client.request(method, address, follow_redirects=True, **options))

    def get(self, address, **options):
        return self.request("GET", address, **options)

    def text(self, address):
        """What a reader sees."""
        main = self.get(address).text.partition("<main")[2].partition(">")[2]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", main)).split())

    def post(self, address, **fields):
        return self.request("POST", address, data=fields)

    def upload(self, files, address="uploads", **fields):
        """Returns the address of the review, once that is ready."""
        contents = {
            name: content if isinstance(content, bytes) else content.to_csv(index=False).encode()
            for name, content in files.items()
        }
        sent = self.request(
            "POST",
            address,
            data=fields,
            files=[("files", (name, io.BytesIO(content))) for name, content in contents.items()],
        )
        self.answerer.answer_waiting()
        return sent.url

    def submit(self, address, **changes):
        """Sends the review's form as a browser would, with these fields changed."""
        page = self.get(address).text.partition('<form id="review"')[2].partition("</form>")[0]
        fields = dict(re.findall(r'<input[^>]* name="([^"]+)" value="([^"]*)"', page))
        for name, options in re.findall(r'<select name="([^"]+)"(.*?)</select>', page, re.DOTALL):
            fields[name] = (re.search(r'value="([^"]*)" selected', options) or re.search(r'value="([^"]*)"', options))[
                1
            ]
        answer = self.post(address, **{name: html.unescape(value) for name, value in fields.items()} | changes)
        self.answerer.answer_waiting()
        return answer

    def drop(self, sheets):
        write_folder(self.site.path / "working" / self.site.next_name("data"), sheets)
        self.work()

    def what_if(self, kind, **fields):
        address = self.post("what-if", kind=kind, **fields).url
        self.answerer.answer_waiting()
        return address

    def edit(self, do, address="board", seen=None, **fields):
        """Sends a form of the board or of a table, and has it tried. Returns what is shown then."""
        draft = Draft.opened(self.site)
        answer = self.post(address, do=do, seen=seen or draft.revision, **fields)
        self.answerer.answer_waiting()
        return self.text(answer.url) if answer.status_code == 200 else html.unescape(answer.text)

    def publish(self):
        self.edit("publish")
        self.work()
        return shift_plans(self.site)[-1].shifts

    @property
    def draft(self):
        return Draft.stored(self.site).last_done.answer

    @contextmanager
    def untracked(self, flow_run):
        """The site's flows then run with no Prefect server."""
        stand_ins = {"tracked": lambda pipeline, request: pipeline(request, Runner()), "name_run": Mock()}
        stand_ins["tracked_runner"] = lambda cluster: nullcontext(Runner())
        with patch.multiple(site_flows, flow_run=flow_run, **stand_ins), without_baselines():
            yield

    def work(self):
        with self.untracked(Mock(id="run-id")):
            for drop in self.site.drops("working"):
                site_flows._settle(self.site, drop)
        self.answerer.answer_waiting()


@pytest.fixture
def visitor(tmp_path):
    return Visitor(tmp_path / "site")
