import warnings

import pytest

from gyrescan.scans.views.plots.images import render
from gyrescan.scans.views.plots.look import fonts, labels, style


def drawn(title, label=""):
    """Matplotlib warns of each box that it draws."""
    figure = style.new_figure()
    labels.heading(figure, title)
    figure.add_subplot().set_xlabel(label)
    with warnings.catch_warnings(action="error"):
        for format in ("png", "pdf"):
            render(figure, format)
    return figure, [each.get_text() for each in figure.texts].count(fonts.NOTE)


def test_a_letter_is_taken_from_another_font():
    figure, notes = drawn("probe \u1d81")  # which Matplotlib's STIX has, and its DejaVu Sans lacks
    assert (figure.get_suptitle(), notes) == ("probe \u1d81", 0)


@pytest.mark.parametrize(("name", "latin"), [("噪声", "ZaoSheng"), ("बल", "bl")])
def test_without_a_font_a_name_is_spelt_and_the_figure_says_so(monkeypatch, name, latin):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: "")
    figure, notes = drawn(f"{name} 2")
    assert (figure.get_suptitle(), notes) == (f"‹{latin}› 2", 1)


def test_beside_mathematics_there_is_no_second_font():
    figure, notes = drawn("", "$k_B$ per 秒")
    assert (figure.axes[0].get_xlabel(), notes) == ("$k_B$ per ‹Miao›", 1)
