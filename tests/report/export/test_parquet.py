from datetime import UTC, datetime

import pyarrow.parquet

from tests.producer.files.reading import read


def test_parquet_holds_the_table_of_csv_and_reads_back(cutstream, tmp_path):
    (path := tmp_path / "a.csv").write_text("from,to,weight\n1,=b,2\n=b,2,3\n2,3,1\n")
    cutstream("run --multigraph", path, "mincut", "--without-vertex", "3", "--parquet", out := tmp_path / "a.parquet")
    assert pyarrow.parquet.read_table(out).to_pylist() == [{"source": "1", "target": "=b", "weight": 2}]
    assert read(out.read_bytes()).edges == [(1, "=b")]


def test_a_replay_gets_the_rows_of_every_step(cutstream, tmp_path):
    (path := tmp_path / "a.csv").write_text("from,to,time\n1,2,2024-01-01\n2,3,2024-01-02\n")
    cutstream("run --watch", path, "kecs=1", "--parquet", out := tmp_path / "a.parquet")
    columns = pyarrow.parquet.read_table(out).to_pydict()
    assert columns["vertex"] == [1, 2, 1, 2, 3] and columns["time"][-1] == datetime(2024, 1, 2, tzinfo=UTC)
