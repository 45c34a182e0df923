import random

import pytest
import spot
from benchmarks.missions.formulas import random_formula
from hypothesis import given
from hypothesis import strategies as st

from ht_planner import Failure, TaskError
from ht_planner.logic.formula import clauses, parse, regions_of, written
from ht_planner.logic.letter import Names
from ht_planner.logic.translation import translate

NAMES = ["Kitchen", "Fridge", "ridge", "room-1", "room-10", "Küche", "loading bay", "1", "G", "a", "b", "c"]
MANY = [f"r{i}" for i in range(260)]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("F Fridge & G !Kitchen", 'F "Fridge" & G !"Kitchen"'),
        ("F room-1->F room-10", 'F "room-1" -> F "room-10"'),
        ("GFKitchen & GFridge & Fa", 'G F "Kitchen" & G "Fridge" & F a'),
        ("F(Küche\n\t& F loading bay)", 'F("Küche" & F "loading bay")'),
        ('F 1 & F[0..1] "G" & X[!] true', 'F "1" & ("G" | X "G")'),
        ("F[1..] a & G[2] b & X [] c", "X F a & X X b & X G c"),
        ("<> a && [] !b", "F a & G !b"),
    ],
)
def test_region_names_need_no_quotes(text, meaning):
    assert spot.are_equivalent(parse(text, NAMES), spot.formula(meaning))
    assert parse(written(parse(text, NAMES)), NAMES) == parse(text, NAMES)


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("F Fridg", Failure.UNKNOWN_REGION, "'Fridg' .did you mean 'Fridge'"),
        ("F kitchen", Failure.UNKNOWN_REGION, "did you mean 'Kitchen'"),
        ("F room-2", Failure.UNKNOWN_REGION, "'room-2'"),
        ("F a | (true | F nowhere)", Failure.UNKNOWN_REGION, "'nowhere'"),
        ("F G", Failure.SYNTAX, 'write the region G as "G"'),
        ("a b", Failure.SYNTAX, "expected an operator after 'a'"),
        (" ", Failure.SYNTAX, "empty"),
        ('F "a', Failure.SYNTAX, "pairs"),
        ("F a\0 & false", Failure.SYNTAX, "unexpected"),
        ("{a;b}", Failure.SYNTAX, "unexpected '{'"),
        ("U a b", Failure.SYNTAX, "expected a region at the start"),
        ("F [] R ;", Failure.SYNTAX, "expected a region"),
        ("F[3..1] a", Failure.SYNTAX, "bounds are written"),
        ("F(a & (b)", Failure.SYNTAX, "missing"),
        (None, Failure.SYNTAX, "must be text"),
        ("F a & " * 2000, Failure.TOO_COMPLEX, "10,000 characters"),
        ("(" * 101 + "a" + ")" * 101, Failure.TOO_COMPLEX, "100 deep"),
        ("X[250] " * 1000 + "a", Failure.TOO_COMPLEX, "100 deep"),
        ("F[0..4] G[0..4] " * 5 + "a", Failure.TOO_COMPLEX, "written out"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_formulas_are_refused_with_the_cause(text, code, cause):
    with pytest.raises(TaskError, match=cause) as refusal:
        parse(text, NAMES)
    assert refusal.value.code is code


@given(st.lists(st.sampled_from([*'abFGXUW!&|()[]<>-"=.:*\\/ 01', "..", "é", "->", "Fridge"]), max_size=12))
def test_any_text_is_a_formula_over_the_regions_or_a_task_error(pieces):
    try:
        assert set(regions_of(parse("".join(pieces), NAMES))) <= set(NAMES)
    except TaskError as error:
        assert "\n" not in str(error)


def test_splitting_keeps_the_meaning():
    texts = [random_formula(random.Random(seed), "abc") for seed in range(100)]
    for text in [*texts, "F(a & F b & F c)", "G(a -> (F b & X c))", "(!a & X b) W c", "F(a & G F b & F c)"]:
        formula = parse(text, "abc")
        assert spot.are_equivalent(spot.formula.And(clauses(formula)), formula), text
        assert parse(written(formula), "abc") == formula


def test_many_visits_need_only_small_automata_even_when_nested():
    visits = " & ".join(f"F r{i}" for i in range(1, 21))
    for text in (visits, f"F(r0 & {visits})", f"G(r0 -> ({visits}))"):
        automata = [clause.whole for clause in translate(text, Names(MANY))]
        assert len(automata) == 20
        assert max(len(automaton.edges) for automaton in automata) <= 3


def test_a_long_sequence_is_translated_apart():
    (clause,) = translate("".join(f"F(r{i} & " for i in range(20)) + "true" + ")" * 20, Names(MANY))
    automaton = clause.whole
    assert len(automaton.edges) == 21


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" & ".join(f"F {name}" for name in MANY), "260 clauses"),
        ("X[49] r0", "49 temporal operators"),
        ("(" + " & ".join(f"F r{i}" for i in range(24)) + ") | G r0", "to translate"),
    ],
    ids=["clauses", "operators", "time"],
)
def test_formulas_past_a_limit_are_refused(text, cause):
    with pytest.raises(TaskError, match=cause) as refusal:
        translate(text, Names(MANY))
    assert refusal.value.code is Failure.TOO_COMPLEX
