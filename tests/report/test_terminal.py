import re

import pandas as pd

from rmopt.report.summaries import result_summary
from rmopt.report.terminal import print_summary, print_table


def test_no_number_or_word_is_broken_at_80_columns(week, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    row = {"solver": "ipopt-local", "status": "locally_optimal", "objective": 68_554_897_367.0}
    print_table("t", pd.DataFrame([row | {"bound": 2.9e15, "low": -1.3e11, "s": 0.13}]))
    cells = capsys.readouterr().out.split()[-6:]
    assert cells == ["ipopt-local", "locally_optimal", "68.5549B", "2900T", "-130B", "0.13"]

    monkeypatch.setenv("FORCE_COLOR", "1")
    print_summary(result_summary(week))
    without_colours = re.sub("\x1b.*?m", "", capsys.readouterr().out)
    assert max(len(line) for line in without_colours.splitlines()) <= 80
