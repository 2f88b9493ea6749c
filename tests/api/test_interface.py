"""The public names: their signatures, documentation and typed results."""

import copy
import dataclasses
import doctest
import inspect
import json
import pickle
import re

import pandas as pd
import pytest
import yaml

import bai_cli
from bai_cli.live.planning import PlanSettings
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.recommendation import VerdictSettings
from bai_cli.live.verdict_options import Question
from bai_cli.support.options import declared_options
from bai_cli.support.package_files import conf_folder
from bai_cli.tables.data_source import DataSource

FUNCTIONS = [name for name in bai_cli.__all__ if name.islower()]
CLASSES = [name for name in bai_cli.__all__ if not name.islower()]
LOG = pd.DataFrame({"page": ["a", "b"] * 30, "y": [n % 7 + n % 2 * 3 for n in range(60)]})
COLUMNS = {"arm": "page", "outcome": "y"}


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_function_documents_its_arguments_and_has_an_example_that_runs(name, folder):
    function = getattr(bai_cli, name)
    arguments = re.search(r"Args:(.*?)Returns:", function.__doc__, re.S)[1]
    for parameter in inspect.signature(function).parameters:
        assert re.search(rf"\b{parameter}[:,]", arguments), parameter
    (example,) = doctest.DocTestFinder().find(function, globs={})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", CLASSES)
def test_each_result_documents_its_attributes(name):
    cls = getattr(bai_cli, name)
    for field in dataclasses.fields(cls):
        if not field.name.startswith("_") and (name, field.name) != ("Verdict", "units"):
            assert f" {field.name}: " in cls.__doc__


@pytest.mark.parametrize(
    ("name", "settings", "others"),
    [
        ("recommend", [DataSource, VerdictSettings, Question], {"data", "output"}),
        ("allocate", [DataSource, PlanSettings, Question], {"data"}),
        ("race", [RaceSettings, Question], {"functions"}),
    ],
)
def test_each_declared_option_is_a_keyword_with_the_same_default(name, settings, others):
    parameters = inspect.signature(getattr(bai_cli, name)).parameters
    declared = {option for cls in settings for option in declared_options(cls)}
    assert set(parameters) == declared | others
    for field in (field for cls in settings for field in dataclasses.fields(cls)):
        if field.name in declared and field.default is not dataclasses.MISSING:
            assert (parameters[field.name].default or None) == (field.default or None)


def test_each_reading_option_is_a_key_of_a_replay_with_the_same_default():
    keys = yaml.safe_load((conf_folder() / "env/table.yaml").read_bytes())
    assert set(keys) - set(declared_options(DataSource)) == {
        "kind",
        "path",
        "experiments",
        "arm_count",
        "case",
    }
    for name in declared_options(DataSource):
        assert (keys[name] or None) == (getattr(DataSource, name) or None)


def test_results_are_typed_and_their_records_are_still_dicts():
    verdict = bai_cli.recommend(LOG, **COLUMNS)
    assert isinstance(verdict, bai_cli.Verdict)
    assert isinstance(verdict.winner, bai_cli.Interval)
    assert verdict.winner.low == verdict.winner["low"] < verdict.winner.estimate
    assert json.loads(json.dumps(verdict.winner)) == verdict.to_dict()["winner"] == verdict.winner
    assert type(verdict.to_dict()["arms"][0]) is dict
    assert verdict.budget is None and "budget" not in verdict.to_dict()
    for again in (pickle.loads(pickle.dumps(verdict)), copy.deepcopy(verdict)):
        assert (again.to_dict(), again.lead["high"]) == (verdict.to_dict(), verdict.lead.high)

    plan = bai_cli.allocate(LOG, **COLUMNS, budget=100, assign=pd.DataFrame({"id": ["x", "y"]}))
    assert isinstance(plan, bai_cli.SecondStagePlan)
    assert plan.assigned == {"path": None, "units": 2, "seed": plan.assigned.seed}
    assert isinstance(bai_cli.allocate(LOG, **COLUMNS, budget=100, wave=10), bai_cli.WavePlan)


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        (lambda: bai_cli.recommend(LOG, arm="page"), "outcome="),
        (lambda: bai_cli.recommend(LOG, **COLUMNS, sd="y"), "count="),
        (lambda: bai_cli.recommend(LOG), 'recommend(data, arm="page", outcome="y")'),
        (lambda: bai_cli.allocate(LOG, **COLUMNS, budget=100, floor=0.1), "wave="),
        (lambda: bai_cli.allocate(LOG, **COLUMNS, budget=10), "budget=10"),
        (lambda: bai_cli.race({"a": abs, "b": abs}, budget=10, jobs=0), "jobs="),
        (lambda: bai_cli.race({"a": abs, "b": abs}, budget=10, job=2), "Did you mean 'jobs'"),
    ],
)
def test_errors_name_keywords_and_not_flags(call, keyword):
    with pytest.raises(ValueError, match=re.escape(keyword)) as caught:
        call()
    assert "--" not in str(caught.value)
