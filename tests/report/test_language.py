"""The catalogues, and what is said through them."""

import re

import pytest
from babel.messages.pofile import read_po

from proterra_mpi.problems.land.advice import TEMPLATES
from proterra_mpi.report.language import retold, speaking
from proterra_mpi.report.wording import in_words, percent_at_most
from tests.report.messages import PACKAGE, said


@pytest.fixture(scope="module")
def entries():
    with (PACKAGE / "report" / "catalogues" / "pt_BR.po").open("rb") as file:
        return [entry for entry in read_po(file) if entry.id]


def test_every_message_has_a_translation_with_the_same_gaps(entries):
    assert not {*said(), *TEMPLATES} - {entry.id for entry in entries}
    for entry in entries:
        assert set(re.findall(r"\{\w+\}", entry.id)) == set(re.findall(r"\{\w+\}", entry.string)), entry.id


def test_numbers_are_brazilian_only_while_portuguese_is_spoken():
    with speaking("pt"):
        assert (in_words(-1234567.891, 2), percent_at_most(0.0125)) == ("−1.234.567,89", "1,25%")
    assert in_words(1234.5, 1) == "1,234.5"


@pytest.mark.parametrize(
    ("english", "portuguese"),
    [
        ("Faz. S. João 1.5: 1,200 lots", "Faz. S. João 1.5: 1.200 lotes"),
        (
            "these lots have less than 12.5 ha: 3, 7. Search longer, or lower --min-lot-area",
            "estes lotes têm menos de 12,5 ha: 3, 7. Busque por mais tempo ou reduza --min-lot-area",
        ),
        (
            "Their standard deviation σ is R$ 1,234.50; no plan can go below R$ 12.",
            "O desvio padrão σ é de R$ 1.234,50; nenhum plano pode ficar abaixo de R$ 12.",
        ),
        ("A plug-in's {own} 1,234.5 words.", "A plug-in's {own} 1,234.5 words."),
    ],
)
def test_a_problems_sentences_are_retold(english, portuguese):
    assert retold(english) == english
    with speaking("pt"):
        assert retold(english) == portuguese
