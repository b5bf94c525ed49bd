"""`evaluate --covariate`, from the files to the breeding values."""

import naive
import numpy as np
import pandas as pd
import pytest
from cases import DATA, read
from remedies import CLEAN, HONEY, evaluation

import honeybee_ocs as ocs

ROW = np.arange(len(CLEAN))
STRENGTH = CLEAN.assign(strength=ROW * 7 % 11)


@pytest.fixture
def evaluate(command):
    return evaluation(command)


def test_two_covariates_and_a_factor_equal_dense_least_squares(evaluate):
    pedigree, records, traits = (
        read(DATA / f"records_360/{name}.tsv") for name in ("pedigree", "records", "traits")
    )
    random = np.random.default_rng(1)
    records = records.dropna(subset="honey").reset_index(drop=True)
    records[["strength", "stores"]] = random.normal(20, 3, (len(records), 2)).round(2)
    records["scorer"] = random.integers(3, size=len(records))
    records["honey"] += 2 * records["strength"] + records["scorer"]
    design, *model = naive.dense_model(pedigree, records, "honey", ["scorer"])
    design = np.column_stack([design, records[["strength", "stores"]]])
    variances = [*traits.loc[0, ["var_queen", "var_worker", "covariance", "var_residual"]], 0]
    expected = np.transpose(naive.blup((design, *model), np.array(variances, dtype=float)))

    flags = ["--covariate", "strength", "--covariate", "stores", "--fixed", "scorer"]
    run = evaluate(records, *flags, pedigree=pedigree, traits=traits[:1])
    assert not run.warnings
    called = ocs.evaluate(
        pedigree, records, traits[:1], fixed="scorer", covariates=["strength", "stores"]
    )
    for table in (run.values, called.breeding_values):
        ours = table.set_index("queen").loc[
            pedigree["queen"], ["u_Q_honey", "u_R_honey", "reliability_honey"]
        ]
        np.testing.assert_allclose(ours, expected, atol=1e-5)


def test_a_covariate_is_not_guessed_to_be_a_trait(evaluate):
    assert "a guess: honey." in evaluate(STRENGTH, "--covariate", "strength", traits=None).err


@pytest.mark.parametrize(
    "idle", [5, CLEAN["year"] / 7, ROW // 4 % 3 * 100, 3 * STRENGTH["strength"] + 1]
)
def test_a_confounded_covariate_is_named(evaluate, idle):
    run = evaluate(STRENGTH.assign(idle=idle), "--covariate", "strength", "--covariate", "idle")
    (warning,) = run.warnings
    assert "--covariate idle has no effect on honey" in warning
    assert run.equals(evaluate(STRENGTH, "--covariate", "strength"))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (None, "is empty. --covariate strength needs a value for each record of honey"),
        ("strong", "is 'strong'. A covariate holds numbers"),
        ("1e999", "is '1e999'. A covariate holds numbers"),
    ],
)
def test_a_covariate_needs_a_number_wherever_there_is_a_record(evaluate, cell, words):
    records = STRENGTH.astype({"strength": object})
    records.loc[3, "strength"] = cell
    assert f"line 5: strength of Q21-04 {words}" in evaluate(records, "--covariate", "strength").err
    records.loc[3, "honey"] = None
    assert evaluate(records, "--covariate", "strength").status == 0


@pytest.mark.parametrize("form", ["%Y-%m-%d 10:%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y"])
def test_a_date_counts_as_its_day(evaluate, form):
    days = pd.Timestamp("2022-05-25") + pd.to_timedelta(STRENGTH["strength"], unit="D")
    run = evaluate(CLEAN.assign(moved=days.dt.strftime(form)), "--covariate", "moved")
    assert run.equals(evaluate(STRENGTH, "--covariate", "strength"))


def test_dates_that_do_not_tell_the_day_from_the_month_are_refused(evaluate):
    records = CLEAN.assign(moved=[f"0{row % 3 + 1}/0{row % 2 + 5}/2022" for row in ROW])
    assert "dates such as 2024-05-31" in evaluate(records, "--covariate", "moved").err


def test_a_sum_needs_its_covariate_in_only_one_row(evaluate):
    parts = [CLEAN.assign(honey=CLEAN["honey"] - 5), STRENGTH.assign(honey=5)]
    run = evaluate(pd.concat(parts), "--covariate", "strength", traits=HONEY.assign(combine="sum"))
    assert run.equals(evaluate(STRENGTH, "--covariate", "strength"))


def test_a_code_in_a_covariate_is_pointed_out_until_it_is_confirmed(evaluate):
    records = STRENGTH.assign(strength=STRENGTH["strength"].where(ROW % 6 > 0, -9))
    job = [records, "--covariate", "strength"]
    assert "-9 in the covariate strength is taken as a real value" in evaluate(*job).err
    assert "--column strength=strength confirms" in evaluate(*job).err
    confirmed = evaluate(*job, "--column", "strength=strength")
    assert confirmed.status == 0
    assert "real value" not in confirmed.err
