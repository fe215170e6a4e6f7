"""The page's server: its guards, its background work, and the commands that it offers."""

import io
import json
import shlex
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from support import ROOT

import tolstore
from tolstore.web import server
from tolstore.web.jobs import Jobs

pytestmark = pytest.mark.xdist_group("page")
STORED = "/api/factor?family=weibull&n=20&r=15&content=90"


def fetch(page, path, method="GET", **headers):
    connection = HTTPConnection(urlsplit(page).netloc, timeout=120)
    connection.request(method, path, headers={name.replace("_", "-"): text for name, text in headers.items()})
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_it_listens_on_loopback_and_answers_only_itself(page):
    port = urlsplit(page).port
    assert page == f"http://127.0.0.1:{port}/"
    for own in ({}, {"Host": f"localhost:{port}"}, {"Origin": page[:-1]}):
        assert fetch(page, STORED, **own)[0] == 200
    for foreign in (
        {"Host": f"other.invalid:{port}"},
        {"Host": f"localhost.other.invalid:{port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ):
        assert fetch(page, STORED, **foreign)[0] == 403


def test_it_loads_nothing_from_elsewhere_and_serves_no_other_file(page):
    assert [path for path in ("/", "/page.css", "/page.js") if "://" in fetch(page, path)[1]] == []
    assert {fetch(page, path)[0] for path in ("/index.html", "/static/page.js", "/../pyproject.toml")} == {
        404
    }


def test_long_work_shows_progress_can_be_stopped_and_does_not_hold_up_a_lookup(page):
    slow = json.loads(fetch(page, "/api/factor?family=logistic&n=50000&observed_fraction=0.5&content=90")[1])
    while "this may take" not in slow["progress"]:
        slow = json.loads(fetch(page, f"/api/jobs/{slow['job']}")[1])
    assert (
        json.loads(fetch(page, STORED)[1])["result"]["upper"] == tolstore.factor("weibull", 20, 15, 0.9).upper
    )
    fetch(page, f"/api/jobs/{slow['job']}", "DELETE")
    assert "was stopped" in fetch(page, f"/api/jobs/{slow['job']}")[1]


def test_a_port_in_use_is_named(page, command):
    status, _, errors = command("serve", "--no-browser", "--port", urlsplit(page).port)
    assert status == 2 and "cannot listen" in errors


class InThisProcess(Jobs):
    def start(self, work, *arguments):
        self.reply = {"state": "done", **work(*arguments)}

    def state(self, name, wait):
        return self.reply


@pytest.fixture
def post():
    def send(name, data, **form):
        with tolstore.open() as store:
            client = server.make_app(store, InThisProcess()).test_client()
            return client.post(
                "/api/interval", data={"data": (io.BytesIO(data), name), "content": "90"} | form
            ).json

    return send


def test_a_files_name_is_never_opened_and_its_size_is_limited(post, monkeypatch):
    name = str(ROOT / "data" / "examples" / "drills.csv")
    assert post(name, b"hours\n3\n5\n8\n", family="normal")["result"][0]["n"] == 3
    monkeypatch.setattr(server, "_LARGEST_BODY", 1000)
    reply = post("big.csv", b"1\n" * 1000, family="normal")
    assert reply["field"] == "data" and "MB" in reply["message"]


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize(
    "form",
    [
        {
            "family": "normal",
            "column": "it's",
            "spec_low": "-5",
            "spec_high": "90",
            "where": "volts>1; lot=A",
        },
        {"family": "normal", "column": "1", "by": "lot", "spec": "a=1,\nB=,90", "where": "it's >= 21"},
        {"family": "normal", "column": "it's", "by": "lot", "pool_variance": "on", "parameters": "on"},
        {"family": "lognormal", "column": "1", "batch": "lot", "kind": "lower", "pool": "on"},
        {
            "family": "weibull",
            "column": "1",
            "on": "volts:log",
            "at": "2",
            "kind": "lower",
            "runs": "400",
            "seed": "3",
        },
    ],
)
def test_the_command_and_the_python_call_reproduce_the_result(
    form, post, tmp_path, monkeypatch, command, capsys
):
    from html import unescape

    data = "it's,lot,volts\n" + "".join(
        f"{20 + 7 * i % 13 + i / 8},{'AB'[i % 2]},{1 + i % 3}\n" for i in range(24)
    )
    reply = post("my data.csv", data.encode(), **form)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my data.csv").write_text(data)
    line, code = (
        unescape(reply["html"].split(f'class="{name}">')[1].split("</pre>")[0])
        for name in ("command", "python")
    )
    printed = json.loads(command(*shlex.split(line)[1:], "--json")[1])
    printed = printed if isinstance(printed, list) else [printed]
    assert [{name: each[name] for name in reply["result"][0]} for each in printed] == reply["result"]
    exec(code, {})
    from_python = capsys.readouterr().out
    results = command(*shlex.split(line)[1:])[1].partition("\nSummary\n")[0]
    assert all(text in from_python for text in results.splitlines() if not text.startswith("lot = "))


@pytest.mark.parametrize(
    ("form", "field", "words"),
    [
        ({"content": "lots"}, "content", "not a probability"),
        ({"content": ""}, "content", "“Content” = 0.95"),
        ({"lsl": "5", "usl": "4"}, "lsl", "wrong order"),
        ({"shape": "2", "family": "logistic"}, "shape", "“Known shape”"),
        ({"mean": "2"}, "mean", "“Mean” does not apply"),
        ({"at": "2"}, "at", "“Conditions” does not apply without “Depends on”"),
        ({"pool_variance": "on"}, "pool_variance", "“Group by”"),
    ],
)
def test_a_message_names_its_field_and_no_flag(post, form, field, words):
    reply = post("x.csv", b"x\n3\n5\n8\n", **{"family": "normal"} | form)
    assert reply["field"] == field and words in reply["message"] and "--" not in reply["message"]


def test_a_request_cannot_name_a_file_to_read_or_write(post, tmp_path):
    paths = {name: str(tmp_path / f"{name}.html") for name in ("file", "db", "report", "output", "plot")}
    reply = post("x.csv", b"x\n3\n5\n8\n", family="normal", **paths)
    assert reply["result"][0]["n"] == 3 and str(tmp_path) not in reply["html"] and not any(tmp_path.iterdir())


def test_a_list_that_mixes_fractions_and_percentages_is_warned_of():
    client = server.make_app(tolstore.open(), InThisProcess()).test_client()
    reply = client.get("/api/sampling-plan?family=normal&n=20&k=2&fractions=0.5,1,2,5").json
    assert "is read as 50%, 100%, 2%, 5%" in reply["html"]


def test_an_oversized_request_is_refused_for_its_true_cause(page, post):
    status, text = fetch(page, "/api/interval", "POST", Content_Length=str(10**9))
    assert (status, json.loads(text)["field"]) == (413, "data") and "200 MB" in text
    reply = post("small.csv", b"1\n2\n3\n", family="normal", where="x" * 600_000)
    assert "a field of the form is too long" in reply["message"]


def test_every_answer_follows_a_replaced_database(small_database, tmp_path):
    (tmp_path / "new.toml").write_text('family = "sev"\nn = 10\nr = 4\ncontent = 0.9')
    tolstore.build(tmp_path / "new.toml", tmp_path / "new.sqlite", jobs=1, seed=9, runs=10**4)
    old, new = (
        tolstore.open(path).factor("sev", 10, 4, 0.9) for path in (small_database, tmp_path / "new.sqlite")
    )
    client = server.make_app(tolstore.open(small_database), InThisProcess()).test_client()

    def answers():
        query = "?family=sev&n=10&r=4&content=90"
        return client.get(f"/api/factor{query}").json["result"]["lower"], client.get(
            f"/api/table{query}"
        ).json

    before = answers()
    (tmp_path / "new.sqlite").replace(small_database)
    after = answers()
    assert (before[0], after[0]) == (old.lower, new.lower) and old.lower != new.lower
    assert before[1]["html"] != after[1]["html"]


def test_a_caption_that_latex_lacks_costs_only_that_download():
    client = server.make_app(tolstore.open(), InThisProcess()).test_client()
    reply = client.get("/api/table", query_string={"preset": "hk2021-1", "caption": "強度"}).json
    downloads = reply["downloads"]
    assert "強度" in reply["html"] and "pdflatex cannot print" in downloads["latex"]["refusal"]
    assert all("強度" in downloads[name]["text"] for name in ("csv", "html", "markdown"))
