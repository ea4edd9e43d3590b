from benchmarks import common, graphs


def test_writing_replaces_only_what_is_between_the_markers(tmp_path, monkeypatch):
    page = tmp_path / "README.md"
    page.write_text("before\n<!-- bench:key -->\nold\n<!-- /bench:key -->\nafter\n")
    monkeypatch.setattr(common, "ROOT", tmp_path)
    common.table("key", ["Edges", "Passes"], [[20_000, 1.234]])
    assert "old" in page.read_text()
    monkeypatch.setattr(common.settings, "write", True)
    common.table("key", ["Edges", "Passes"], [[20_000, 1.234]])
    table = "| Edges  | Passes |\n| ------ | ------ |\n| 20,000 | 1.2    |"
    assert page.read_text() == f"before\n<!-- bench:key -->\n\n{table}\n\n<!-- /bench:key -->\nafter\n"


def test_a_missing_real_graph_is_skipped_with_a_notice(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(common.settings, "data", tmp_path)
    assert graphs.real.__wrapped__("facebook") is None
    assert "skipping facebook" in capsys.readouterr().err


def test_targets_are_printed_but_stay_out_of_the_docs(tmp_path, monkeypatch, capsys):
    page = tmp_path / "README.md"
    page.write_text("<!-- bench:key --><!-- /bench:key -->")
    monkeypatch.setattr(common, "ROOT", tmp_path)
    monkeypatch.setattr(common.settings, "write", True)
    common.table("key", ["Passes", "Target", "Met", "Edges"], [[1.5, *common.at_most(1.5, 2), 7]])
    assert "| 1.5    | ≤ 2    | yes | 7     |" in capsys.readouterr().out
    assert "| Passes | Edges |\n| ------ | ----- |\n| 1.5    | 7     |" in page.read_text()
