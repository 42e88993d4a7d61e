"""A newcomer's first mistakes get a message that says what to do, and no advice that fails."""

import numpy as np
import pytest
import scipy.linalg

import exactrls as xr

A, Y = np.array([[1.0, 0], [1, 1], [1, 2]]), np.array([6.0, 0, 0])


@pytest.mark.parametrize(
    ("field", "message"),
    [("GF(5)(t)", "symbols over a finite field"), ("QQ(s)(t)", r'unknown field "QQ\(s\)\(t\)"')],
)
def test_a_tower_of_fields(field, message):
    with pytest.raises(xr.InputError, match=message):
        xr.pinv("1 2", field=field)


@pytest.mark.parametrize("call", [xr.rounded.pinv, lambda A: xr.audit_pinv(A, "1; 1")])
def test_a_function_with_no_field_does_not_advise_one(call):
    with pytest.raises(xr.InputError, match='column 1: "t" is not a number; give each symbol a'):
        call("t 1")


@pytest.mark.parametrize("lstsq", [np.linalg.lstsq, scipy.linalg.lstsq])
def test_the_whole_result_of_lstsq_is_no_solution(lstsq):
    result = lstsq(A, Y, None)
    with pytest.raises(xr.InputError, match="give its first item"):
        xr.audit_lstsq(A, Y, result)
    assert xr.audit_lstsq(A, Y, result[0]).ok


def test_a_file_name_is_no_matrix():
    with pytest.raises(xr.InputError, match="read_matrix"):
        xr.pinv("data/rank2.csv")


def test_the_bar_of_an_augmented_matrix_in_python():
    with pytest.raises(xr.InputError, match=r"row 1, column 3: .* leave the bar out"):
        xr.rref("1 2 | 3; 4 5 | 6")


def test_cases_explain_n_only_where_they_show_it():
    assert "columns of N" not in str(xr.cases("1 k; 0 1"))
    assert "columns of N" in str(xr.cases("1 k; k 1"))
