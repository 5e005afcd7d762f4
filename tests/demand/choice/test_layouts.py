"""Synthetic choices, written as various tools write them, against a likelihood stated here."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import log_softmax

from rmopt.choice import Market, fit_bayes, fit_logit, read_choices, read_utilities
from rmopt.errors import InputError

MODES = ["train", "metro", "car"]
TASKS = 120
PERSON, TASK = np.divmod(np.arange(TASKS), 6)


@dataclass(frozen=True)
class Trips:
    """By task and mode. The car has no wait."""

    price: np.ndarray
    wait: np.ndarray
    offered: np.ndarray
    chosen: np.ndarray  # -1 for no answer


def trips(constants=(0, 1, 2.5), gaps=True):
    rng = np.random.default_rng(0)
    price = rng.integers(1, 5, (TASKS, 3)) + np.array([0, 1, 3])
    wait = rng.integers(1, 9, (TASKS, 3)) * np.array([1, 1, 0])
    offered = np.ones((TASKS, 3), dtype=bool)
    offered[:, 2] = (rng.random(TASKS) < 0.7) | (not gaps)
    utility = np.array(constants) - 0.6 * price - 0.2 * wait + rng.gumbel(size=(TASKS, 3))
    chosen = np.where(offered, utility, -np.inf).argmax(axis=1)
    if gaps:
        chosen[[3, 50, 51]] = -1
    return Trips(price, wait, offered, chosen)


def maximum(data, constants=True):
    """The price's coefficient and the log-likelihood."""
    answered = np.flatnonzero(data.chosen >= 0)

    def loss(beta):
        utility = beta[0] * data.price + beta[1] * data.wait
        if constants:
            utility = utility + np.array([0, *beta[2:]])
        logs = log_softmax(np.where(data.offered, utility, -np.inf), axis=1)
        return -logs[answered, data.chosen[answered]].sum()

    best = minimize(loss, np.zeros(4 if constants else 2))
    return pytest.approx((best.x[0], -best.fun), abs=1e-4)


def fitted(frame, **options):
    fit = fit_logit(read_choices(frame, **options))
    return fit.utilities.values.filter(regex="price|cost").iloc[0, 0], fit.statistics[
        "log_likelihood"
    ]


def wide(data, header="{attribute}_{mode}", modes=MODES, answers=None, missing=None, av="av"):
    columns = {"id": PERSON, "hh_size": PERSON % 3, "hh_income": PERSON * 7}
    # As in Swissmetro, availability comes first, and in another order.
    blocks = [(av, data.offered * 1, (0, 2, 1)), ("price", data.price, (0, 1, 2))]
    for attribute, values, order in [*blocks, ("wait", data.wait, (0, 1))]:
        for j in order:
            columns[header.format(attribute=attribute, mode=modes[j])] = values[:, j]
    columns["choice"] = np.array([*(answers or modes), missing], dtype=object)[data.chosen]
    return pd.DataFrame(columns)


def long(data, modes=MODES, marks=(0, 1)):
    task, mode = np.divmod(np.arange(3 * TASKS), 3)
    columns = {
        "id": PERSON[task],
        "task": TASK[task],
        "alt": np.array(list(modes))[mode],
        "price": data.price.ravel(),
        "wait": np.where(mode == 2, np.nan, data.wait.ravel()),
        "av": data.offered.ravel() * 1,
        "choice": np.array(marks)[(data.chosen[task] == mode) * 1],
    }
    return pd.DataFrame(columns)


DATA = trips()
BEST = maximum(DATA)
ROW = np.arange(3 * TASKS)
ANSWER = np.repeat(DATA.chosen + 1, 3)

SHAPES = {
    "Biogeme": wide(DATA, "{mode}_{attribute}", answers=[1, 2, 3], missing=0),
    "Apollo": wide(DATA, answers=[1, 2, 3]),
    "codes from 0": wide(DATA, answers=[0, 1, 2], missing=-99),
    "mlogit wide": wide(DATA, "{attribute}.{mode}").drop(columns="id"),
    "mlogit numbered": wide(DATA, "{attribute}{mode}", "123", ["choice1", "choice2", "choice3"]),
    "numbered prefix": wide(DATA, "alt{mode}.{attribute}", "123", missing="NA"),
    "letters": wide(DATA, "{attribute}{mode}", "ABC", [1, 2, 3]),
    "several words": wide(DATA, modes=["Red bus", "Blue bus", "Car"], av="available"),
    "blank if not offered": wide(DATA)
    .assign(price_car=np.where(DATA.offered[:, 2], DATA.price[:, 2], np.nan))
    .drop(columns=["av_train", "av_metro", "av_car"]),
    "mlogit long": long(DATA, marks=(False, True))
    .assign(chid=ROW // 3, income=ROW // 18)
    .drop(columns=["id", "task"]),
    "Stata": long(DATA, marks=("no", "yes")).query("av == 1").drop(columns="av"),
    "cbcTools": long(DATA, "123")
    .rename(columns={"id": "respID", "task": "qID", "alt": "altID"})
    .assign(obsID=ROW // 3, profileID=ROW * 7 % 31),
    "xlogit": long(DATA)
    .assign(custom=ROW // 3, choice=np.array(["", *MODES])[ANSWER])
    .drop(columns="task"),
    "Sawtooth, in every row": long(DATA, "123").assign(choice=ANSWER),
    "Sawtooth, in one row": long(DATA, "123").assign(choice=ANSWER * (ROW % 3 == 0)),
    "one task each": long(DATA)
    .assign(id=ROW // 3)
    .drop(columns="task")
    .rename(columns={"alt": "mode"}),
    "no task column": long(DATA).drop(columns="task"),
    "unknown headers": long(DATA).rename(columns={"task": "screen", "alt": "vehicle"}),
    "unknown respondent": long(DATA).rename(columns={"id": "who"}),
    "shuffled": long(DATA).sample(frac=1, random_state=0),
}
LANGUAGES = [
    {},
    {"id": "Teilnehmer", "task": "Aufgabe", "choice": "Wahl"},
    {"id": "Répondant", "task": "Tâche", "choice": "Choix"},
    {"id": "Responden", "task": "Tugas", "alt": "Alternatif", "choice": "Pilihan"},
]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_tools_layout_gives_the_maximum(shape):
    assert fitted(SHAPES[shape]) == BEST


@settings(max_examples=12)
@given(
    shape=st.sampled_from(list(SHAPES)),
    language=st.sampled_from(LANGUAGES),
    counter=st.sampled_from(["", "Unnamed: 0", "X", "V1", "rownames", "index", "line"]),
    step=st.integers(1, 3),
    separator=st.sampled_from(",;\t"),
)
def test_the_way_of_writing_does_not_change_the_fit(
    tmp_path_factory, shape, language, counter, step, separator
):
    frame = SHAPES[shape].rename(columns=language)
    frame.insert(0, counter, 1 + step * np.arange(len(frame)))
    path = tmp_path_factory.mktemp("layout") / "answers.csv"
    frame.to_csv(path, sep=separator, index=False)
    assert fitted(path) == BEST


def test_two_files_are_joined_by_version():
    design = long(DATA, "123").rename(columns={"id": "Version", "alt": "Concept"})
    answers = pd.DataFrame(DATA.chosen.reshape(-1, 6) + 1).add_prefix("Task")
    answers = answers.assign(Version=range(20), sys_RespNum=range(100, 120))[::-1]
    assert fitted(answers, design=design.drop(columns="choice")) == BEST
    with pytest.raises(InputError, match="row 1: design has no version '99'"):
        read_choices(answers.replace({"Version": {19: 99}}), design=design)


def test_the_summary_says_what_was_assumed_and_skipped():
    summary = " ".join(read_choices(SHAPES["Biogeme"]).summary)
    assert "wide table, with a row for each task: 20 respondents and 117 tasks" in summary
    assert "wait (per unit, only for train, metro)" in summary
    assert "1 = train, 2 = metro, 3 = car" in summary
    assert "Skipped 3 tasks with no answer (the first at row 4)" in summary
    assert "not varying within a task: hh_size, hh_income" in summary


def test_constants_can_be_switched_off_and_a_rising_cost_is_reported():
    data = trips(constants=(0, 1, 5), gaps=False)
    frame = wide(data).rename(columns=lambda name: name.replace("price", "cost"))
    assert fitted(frame, constants=False) == maximum(data, constants=False)
    assert (
        "rises with the price (cost)"
        in fit_logit(read_choices(frame, constants=False)).warnings[-1]
    )


def test_places_get_constants_only_on_request_if_none_is_favoured():
    data = trips(constants=(0, 0, 0))
    assert fitted(long(data, "123")) == maximum(data, constants=False)
    assert fitted(long(data, "123"), constants=True) == maximum(data)
    assert fitted(long(data)) == maximum(data)


def test_the_order_of_unlabelled_rows_gets_no_constants():
    frame = long(DATA).fillna(0).sort_values("choice", ascending=False).drop(columns="alt")
    assert fitted(frame) == maximum(DATA, constants=False)


def test_constants_give_way_to_attributes_that_imply_them():
    branded = long(DATA).assign(brand=lambda frame: frame["alt"] + " company")
    assert "alternative" not in read_choices(branded).attributes
    assert fitted(branded) == BEST
    partly = long(DATA).assign(private=(ROW % 3 == 2) * 1)
    assert fitted(partly) == BEST
    assert "only 1 of the 2 differences" in fit_logit(read_choices(partly)).warnings[-1]


def test_saved_constants_reproduce_the_surveys_shares(tmp_path):
    picks = ["bus"] * 6 + ["car"] * 2 + ["bus"] * 4 + ["car"] * 4 + ["bus"] * 2 + ["car"] * 2
    frame = pd.DataFrame(
        {"price_bus": [1] * 8 + [2] * 8 + [1] * 4, "price_car": 3, "choice": picks}
    )
    fit = fit_logit(read_choices(frame.assign(holdout=frame.index >= 16)))
    assert fit.statistics["holdout_hit_rate"] == 0.5
    utilities = read_utilities(fit.utilities.save(tmp_path / "utilities.csv"))
    rival = {"taxi": {"alternative": "car", "price": 3}}
    market = Market(utilities, {"Bus": {}}, competitors=rival, method="logit")
    assert market.shares([[1], [2]]).ravel() == pytest.approx([0.75, 0.5])


def test_hierarchical_bayes_estimates_the_constants():
    means = fit_bayes(read_choices(long(DATA)), chains=1, draws=200).utilities.values.mean()
    assert means["alternative=car"] > means["alternative=metro"] > means["alternative=train"]
    assert means["price"] < 0


def test_a_last_concept_of_zeros_or_an_answer_without_rows_is_none():
    data = trips(gaps=False)
    frame = long(data, "123").drop(columns="av")
    frame.loc[frame["alt"] == "3", ["price", "wait"]] = 0
    expected = maximum(replace(data, price=data.price * [1, 1, 0]))
    assert read_choices(frame).columns[-1] == "none"
    assert fitted(frame, constants=True) == expected
    without_rows = frame.assign(choice=np.repeat(data.chosen + 1, 3)).query("alt != '3'")
    assert fitted(without_rows, none=3, constants=True) == expected
    with pytest.raises(InputError, match=r"the choice '3' is not one alternative.*none="):
        read_choices(without_rows)


def test_codes_in_another_order_are_refused_if_availability_shows_it():
    frame = wide(DATA, answers=[3, 2, 1])
    with pytest.raises(InputError, match=r"marked unavailable.*alternatives"):
        read_choices(frame)
    assert fitted(frame, alternatives=["car", "metro", "train"]) == BEST


def test_numbered_headers_do_not_make_a_long_table_wide():
    frame = long(DATA).drop(columns="alt").rename(columns={"task": "screen"}).fillna(0)
    frame = frame.assign(range1=(ROW % 3 == 1) * 1, range2=(ROW % 3 == 2) * 1)
    assert fitted(frame) == BEST


def test_an_id_for_each_task_gives_way_to_a_column_of_people():
    frame = long(DATA).assign(id=ROW // 3, person=ROW // 18).drop(columns="task")
    assert len(set(read_choices(frame).respondent)) == 20


def test_a_product_may_lack_an_attribute_with_levels():
    frame = wide(DATA).assign(seat_train=np.where(TASK % 2, "soft", "hard"))
    utilities = fit_logit(read_choices(frame)).utilities
    products = {"train": {"seat": "soft"}, "car": {"seat": "n/a"}}
    base = Market(utilities, products, method="logit").mixture().base
    assert base[0, 1] == utilities.values.loc["all", "alternative=car"]


def test_two_plausible_readings_are_refused():
    both = pd.DataFrame({"id": [1, 1, 2, 2], "x0": [1, 2, 4, 3], "x1": [2, 1, 1, 5]})
    both["choice"] = [0, 1, 1, 0]
    with pytest.raises(InputError, match="layout='long' or layout='wide'"):
        read_choices(both)
    assert [len(read_choices(both, layout=layout)) for layout in ("long", "wide")] == [2, 4]

    pair = pd.DataFrame({"price_bus": [1, 2, 3], "price_car": 2, "choice": [1, 1, 0]})
    with pytest.raises(InputError, match=r"only 0 and 1.*alternatives"):
        read_choices(pair)
    assert read_choices(pair, alternatives=["car", "bus"]).chosen.tolist() == [0, 0, 1]


def test_crosses_and_units_in_headers():
    assert fitted(long(DATA, marks=("", "X"))) == BEST
    assert fitted(wide(DATA).rename(columns=lambda c: c + " (min)" * ("wait" in c))) == BEST


def test_a_task_of_one_row_is_skipped():
    frame = long(DATA)
    lone = frame[:1].assign(id=99, choice=1)
    assert fitted(pd.concat([frame, lone])) == BEST


@pytest.mark.parametrize("modes", ["12", "123"])
def test_choices_from_0_for_columns_from_1(modes):
    chosen = np.arange(TASKS) % len(modes)
    prices = {f"price{mode}": DATA.price[:, place] for place, mode in enumerate(modes)}
    frame = pd.DataFrame({"choice": chosen, **prices})
    with pytest.raises(InputError, match="alternatives"):
        read_choices(frame)
    assert list(read_choices(frame, alternatives=list(modes)).chosen) == list(chosen)


@pytest.mark.parametrize("filler", [0, -999])
def test_a_filler_for_what_was_not_offered_is_pointed_out(filler):
    frame = long(DATA)
    frame["price"] = frame["price"].where(frame["av"] == 1, filler)
    assert "not offered" not in str(read_choices(frame).warnings)
    assert f"price is {filler} " in str(read_choices(frame.drop(columns="av")).warnings)


def test_numbered_questions_about_the_respondent_are_pointed_out():
    frame = wide(trips(gaps=False), "{attribute}{mode}", "123").assign(Q1=PERSON, Q2=PERSON % 2)
    doubts = [text for text in read_choices(frame).warnings if "never changes" in text]
    assert len(doubts) == 1 and "attribute q " in doubts[0]
