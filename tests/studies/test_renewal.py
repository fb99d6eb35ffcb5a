import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from gridrel_core import InputError
from gridrel_core.files import Reader, example_path
from gridrel_core.files.renewal import read_assets, read_network
from gridrel_core.present._style import to_png
from gridrel_core.present.renewal import adequacy_figure, network_figure
from gridrel_core.studies import run_study
from gridrel_core.studies._help import defaults
from gridrel_core.studies.renewal._results import summary, tables
from gridrel_core.studies.renewal._study import STUDY, solve
from gridrel_core.studies.renewal.sections import answer, assumptions, warnings

OLD, YOUNG = "=Čakovec <b>$x$</b>", "007"
FILES = {
    "buses": "Bus;Load MW\nNA;0\n1.10;150\n",
    "branches": "branch;from_bus;to_bus;x_pu;rating_mw;unavailability\n"
    f"{OLD};NA;1.10;0,1;100;2%\n{YOUNG};NA;1.10;0,1;100;1%\n",
    "generators": "generator;bus;capacity_mw;forced_outage_rate;cost_per_mwh\n"
    "far;NA;200;0;20\nnear;1.10;30;0;80\n",
    "assets": "branch;group;age_years;maintenance_cost;new_maintenance_cost;inspection\n"
    f"{YOUNG};line;10;1;1;0,6\n{OLD};line;55;3;1;0,6\n",
    "history": "branch;year;forced_permanent;forced_temporary;forced_external;planned_internal;"
    f"planned_external\n{OLD};2024;0,02;0;0;0;0\n{OLD};2025;0,02;0;0;0;0\n{YOUNG};2025;0,01;0;0;0;0\n",
}


def write(folder, **changes):
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text.replace(*changes.get(name, ("", ""))), "utf-8")
    return {"network": folder, "assets": folder / "assets.csv", "history": folder / "history.csv"}


def outcome_of(reader=None, **parameters):
    given = SimpleNamespace(**STUDY.parse(defaults(STUDY) | parameters))
    return solve(given, reader or Reader(), lambda *_: None)


def test_a_users_own_files_with_awkward_names(tmp_path):
    result = run_study("renewal", write(tmp_path), out=tmp_path / "out")
    assert abs(result["lole_hours"] - 8760 * (1 - 0.98 * 0.99)) < 4 * result["lole_hours_se"]
    assert abs(result["eens_mwh"] - 8760 * (0.0296 * 20 + 0.0002 * 120)) < 4 * result["eens_mwh_se"]
    assert result["ranking"] == result["renewal_order"] == [OLD, YOUNG]
    assert len(result["inputs"]) == 5
    ranking = pd.read_csv(tmp_path / "out" / "ranking.csv", dtype={"branch": str})
    assert ranking["branch"].tolist() == [f"'{OLD}", YOUNG]
    first = ranking.iloc[0]
    assert abs(first["importance"] - 8760 * 63_766) < 4 * first["importance_se"]
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Čakovec &lt;b&gt;$x$" in report and "<b>$x$" not in report


def test_a_matpower_case_gives_adequacy_alone_and_states_what_is_simplified(tmp_path):
    result = run_study("renewal", {"network": example_path("four_bus/four_bus.m")}, out=tmp_path)
    assert result["lole_hours"] > result["lole_hours_se"] > 0
    assert result["tables"] == ["branches.csv", "scenarios.csv"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Minimum outputs" in report and "mean cost per MWh" in report


def test_the_example_has_the_papers_shape_and_is_called_synthetic():
    outcome = outcome_of(samples=2, steps=1)
    frames = tables(outcome)
    assert set(frames) == set(STUDY.results)
    assert (len(frames["scenarios.csv"]), len(frames["ranking.csv"])) == (9, 10)
    assert "synthetic" in next(assumptions(outcome))


def test_an_own_network_takes_nothing_from_the_example(tmp_path):
    reader = Reader()
    outcome = outcome_of(reader, network=write(tmp_path)["network"])
    assert {path.parent for path in reader.sources} == {tmp_path}
    assert outcome.outlook.blocks.hours.tolist() == [8760] and outcome.outlook.years == 1
    assert "ranking" not in summary(outcome)
    with pytest.raises(InputError, match="go together"):
        outcome_of(network=tmp_path, assets=tmp_path / "assets.csv")


def test_no_sampled_loss_and_no_candidate(tmp_path):

    files = write(tmp_path, buses=("150", "25"), assets=("55", "5"), history=(";0;0\n", ";0,1;0\n"))
    outcome = outcome_of(**files, screening="age", samples=1000)
    assert answer(outcome).startswith("No asset is a candidate")
    assert "less than 27 hours" in answer(outcome)
    assert summary(outcome)["lole_hours_upper_bound"] == pytest.approx(26.24, abs=0.01)
    assert tables(outcome)["ranking.csv"].empty
    assert any("no load block is marked as summer" in line for line in warnings(outcome))
    assert to_png(adequacy_figure(outcome.simulation))


def test_a_workbook_with_one_bus_and_no_branches(tmp_path):
    write(tmp_path)
    with pd.ExcelWriter(tmp_path / "grid.xlsx") as book:
        for name, rows in (("buses", [1]), ("branches", []), ("generators", [1])):
            table = pd.read_csv(tmp_path / f"{name}.csv", sep=";", dtype=str).iloc[rows]
            table.to_excel(book, sheet_name=name, index=False)
    outcome = outcome_of(network=tmp_path / "grid.xlsx", samples=10)
    assert answer(outcome).startswith("Load is shed for 8,760 hours a year, and 1,051,200 MWh")
    assert to_png(network_figure(outcome.network))


def test_a_rating_of_zero_is_unlimited(tmp_path):
    write(tmp_path, branches=(";100;1%", ";0;1%"))
    assert read_network(tmp_path).branches.rating_mw.tolist() == [100, float("inf")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"branches": ("0,1;100;1%", "0;100;1%")}, "row 3, column x_pu: branch 007 has zero"),
        ({"branches": ("007;NA", "007;N")}, "row 3, column from_bus: there is no bus N"),
        ({"generators": ("near;1.10", "near;1.1")}, r"generators\.csv, row 3, column bus"),
        ({"assets": ("007", "7")}, r"assets\.csv, row 2, column branch: there is no branch 7"),
        ({"assets": (";10;", ";60;")}, "row 2, column branch: branch 007 has 1 of the 2"),
        ({"history": ("2024", "2025")}, r"history\.csv, row 2, column year"),
        ({"history": ("007", "7")}, "row 4, column branch: there is no asset 7"),
    ],
)
def test_faults_name_their_rows(tmp_path, change, message):
    files = write(tmp_path, **change)
    with pytest.raises(InputError, match=message):
        read_assets(files["assets"], files["history"], read_network(tmp_path))


def test_a_folder_without_its_tables(tmp_path):
    shutil.copy(example_path("rts79/network/buses.csv"), tmp_path)
    with pytest.raises(InputError, match="has no table called branches"):
        read_network(tmp_path)


def test_a_stranded_load_and_a_year_at_the_peak_are_warned_of(tmp_path):
    write(tmp_path, buses=("NA;0", "NA;0\nVis;5\nspare;0"))
    text = " ".join(warnings(outcome_of(network=tmp_path, samples=10)))
    assert "to a generator: Vis." in text and "No load blocks" in text


def test_a_network_with_no_load_is_named(tmp_path):
    write(tmp_path, buses=(";150", ";0"))
    with pytest.raises(InputError, match=f"{tmp_path.name}: No bus has any load"):
        read_network(tmp_path)
