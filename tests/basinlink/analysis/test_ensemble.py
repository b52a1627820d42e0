import os

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import swat_io
from basinlink import InputError
from tests.support import command, edit, monthly_steps, study, sub_text, subbasins, warned

RECHARGES = (2, 5, 10, 20, 40, 60)


def run_text(recharge, **options):
    return sub_text(monthly_steps(), **options).replace("    20.000    15.000", f"{recharge:10.3f}    15.000")


@pytest.fixture
def runs(tmp_path):
    texts = {f"m{recharge}": run_text(recharge) for recharge in RECHARGES}
    for name, text in (texts | {"cut": run_text(1)[:2000], "other": run_text(1, areas=(100, 200, 5))}).items():
        (tmp_path / "runs" / name).mkdir(parents=True)
        (tmp_path / "runs" / name / "output.sub").write_text(text)
    return tmp_path / "runs"


def same(one, other):
    for name in ("bands", "summary", "indicators", "members"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def test_members_are_studies_of_their_own_and_bad_ones_are_named(runs):
    subject = study(swat=runs / "m20")
    found = subject.ensemble(runs, workers=1)
    alone = [study(swat=runs / f"m{recharge}").run().indicators.iloc[0] for recharge in RECHARGES]
    band, votes = (
        found.bands.query("indicator == 'wei'").iloc[0],
        pd.Series([row["wei_class"] for row in alone]).value_counts(),
    )
    assert band[["p05", "p50", "p95"]].tolist() == pytest.approx(
        np.quantile([row["wei"] for row in alone], [0.05, 0.5, 0.95])
    )
    assert (band["members"], band["class"], band["agreement"]) == (6, votes.index[0], votes.iloc[0] / 6) and len(
        votes
    ) > 1
    assert warned(found, "Member cut was skipped", "output.sub") and warned(found, "Member other", "same model")
    same(found, subject.ensemble(str(runs / "*"), workers=2))
    with pytest.raises(InputError, match="no member could be used"):
        subject.ensemble([runs / "cut", runs / "nowhere"], workers=1)


def test_an_interrupted_job_resumes_and_never_from_stale_members(runs, study_file, tmp_path, monkeypatch):
    subbasins().to_file(tmp_path / "subs1.shp")
    edit(study_file, 'table = "volumes.csv"', 'swat = "runs/m20"\nsubbasins = "subs1.shp"')
    real, read, stop = swat_io.read, [], {"m10"}

    def reader(path, **options):
        if path.name in stop:
            raise KeyboardInterrupt
        read.append(path.name)
        return real(path, **options)

    monkeypatch.setattr(swat_io, "read", reader)
    arguments = "ensemble", study_file, runs, "--workers", 1, "--out"
    assert command(*arguments, tmp_path / "out").exit_code != 0 and read == ["m20", "cut", "m2", "m5"]
    stop.clear(), read.clear()
    times = (runs / "m5/output.sub").stat()
    (runs / "m5/output.sub").write_text(run_text(6))
    os.utime(runs / "m5/output.sub", ns=(times.st_atime_ns, times.st_mtime_ns))
    assert command(*arguments, tmp_path / "out").exit_code == 0 and "m2" not in read and "m5" in read
    for entry in (tmp_path / "out/.members").iterdir():
        entry.write_bytes(entry.read_bytes()[:900])
    before = (tmp_path / "out/ensemble.csv").read_bytes()
    assert (
        command(*arguments, tmp_path / "out").exit_code == 0 and (tmp_path / "out/ensemble.csv").read_bytes() == before
    )


def test_a_cluster_that_loses_a_worker(runs, tmp_path):
    mark = tmp_path / "killed"

    class DieOnce(WorkerPlugin):
        done = 0

        def transition(self, key, start, finish, **_):
            self.done += finish == "memory"
            if self.done == 2 and not mark.exists():
                mark.touch()
                os._exit(1)

    subject = study(swat=runs / "m20")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        client.register_plugin(DieOnce())
        same(subject.ensemble(runs, scheduler=cluster.scheduler_address), subject.ensemble(runs, workers=1))
    assert mark.exists()
