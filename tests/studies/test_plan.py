import importlib
import inspect

import pytest

from tanteo.studies.files import REPOSITORY, package_of
from tanteo.studies.plan import Study

STUDIES = [Study.read(path) for path in sorted(REPOSITORY.glob("config/studies/*.yaml"))]
WITH_RUNS = [study for study in STUDIES if study.published]
each_study = pytest.mark.parametrize("study", WITH_RUNS, ids=lambda study: study.name)


def test_split_makes_a_shard_of_each_combination_unless_quick():
    tables = {"t": {"budget": 5, "split": {"n": [2, 3], "label": ["a (b)"]}}, "u": None}
    study = Study("s", published=tables, quick=tables)
    tasks = [("t", {"budget": 5, "n": n, "label": "a (b)"}) for n in (2, 3)] + [("u", {})]
    assert study.shards(False) == {"t-2-a-b": tasks[:1], "t-3-a-b": tasks[1:2], "u": tasks[2:]}
    assert study.shards(True) == {"all": tasks}


@pytest.mark.parametrize(
    ("text", "words"),
    [("method: [newuoa]", "Did you mean 'methods'"), ("published: {t: {}}", r"both list \['t'\]")],
)
def test_a_mistake_in_a_studys_file_is_named(tmp_path, text, words):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(ValueError, match=words):
        Study.read(tmp_path / "s.yaml")


def test_a_shard_depends_on_its_own_solvers_and_peers_only():
    def files(method, table):
        study = Study("trb_powell", methods=[method], tables_with_peers=["nlopt"])
        return {path.name for path in study.run_sources([(table, {})])}

    assert {"trb_powell.py", "driver.py", "counter.py"} <= files("trb-powell", "table_2")
    assert not {"trb_powell.py", "peers.py"} & files("newuoa", "table_2")
    assert "peers.py" in files("newuoa", "nlopt")


@each_study
def test_colours_and_catalogues_rerun_no_shard(study):
    assert not {"style.py", "catalogue.py"} & {path.name for path in study.run_sources([])}


@each_study
def test_the_published_sizes_fit_the_functions_that_take_them(study):
    runs = importlib.import_module(f"{package_of(study.name)}.runs")
    for [(table, arguments)] in study.shards(quick=False).values():
        assert inspect.signature(getattr(runs, table)).bind(**arguments)


def test_a_shard_of_peers_does_not_depend_on_our_methods():
    study = Study("peers", methods=["global"], tables_of_peers=["peers"])
    of_peers, of_ours = (
        {path.name for path in study.run_sources([(table, {})])} for table in ("peers", "ours")
    )
    assert "peers.py" in of_peers - of_ours and "cma_es.py" in of_ours - of_peers
