import json

import pandas as pd
import pytest

import rmopt


def test_a_saved_result_loads_again(tmp_path):
    result = rmopt.solve(rmopt.load("hotel-week"))
    result.save(tmp_path)
    again = rmopt.Result.load(tmp_path)
    assert again.to_dict() == result.to_dict()
    assert json.loads((tmp_path / "result.json").read_text())["format_version"] == 1
    saved = pd.read_csv(tmp_path / "prices.csv")
    assert saved.price.tolist() == pytest.approx(result.prices.price.tolist(), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "not a result"), ("[]", "not a result"), ('{"format_version": 99}', "upgrade")],
)
def test_other_files_are_refused(tmp_path, text, cause):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(rmopt.InputError, match=cause):
        rmopt.Result.load(tmp_path)
