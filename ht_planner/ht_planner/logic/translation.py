"""From a task's text to one automaton a clause, in bounded time."""

import json
import subprocess
import sys
from functools import lru_cache

import spot

from ht_planner.logic import buchi
from ht_planner.logic.clause import Alphabet, Clause
from ht_planner.logic.formula import Formula, clauses, parts, regions_of, written
from ht_planner.logic.letter import Names
from ht_planner.outcome import Failure, TaskError

MOST_CLAUSES = 256
_MOST_LETTERS = 1024  # of a clause with signals, each of which doubles them
MOST_OPERATORS = 48  # temporal operators in one clause
_SAFE_OPERATORS = 7  # Spot translates any clause with so few in milliseconds
_SAFE_REGIONS = 31


def translate(text: str, names: Names) -> tuple[Clause, ...]:
    """Clauses that all accept a word if and only if it satisfies the task; or a TaskError."""
    split = dict.fromkeys((each, reads) for part, reads in parts(text, names) for each in clauses(part))
    if len(split) > MOST_CLAUSES:
        raise TaskError(Failure.TOO_COMPLEX, f"has {len(split)} clauses; the limit is {MOST_CLAUSES}")
    alphabets = [(formula, _alphabet(formula, reads, names)) for formula, reads in split]
    jobs = [(str(_substitute(formula, alphabet)), alphabet.size) for formula, alphabet in alphabets]
    large = [job for job, (formula, _) in zip(jobs, alphabets, strict=True) if _is_large(formula)]
    tables = dict(zip(large, _translate_apart(large), strict=True))
    found = []
    for job, (formula, alphabet) in zip(jobs, alphabets, strict=True):
        table = tables[job] if job in tables else _translate_here(*job)
        if table is None:
            raise _too_complex(formula, f"needs an automaton of more than {buchi.MOST_STATES} states")
        found.append(Clause(written(formula), alphabet, *table, formula.is_syntactic_safety()))
    return tuple(sorted(found, key=lambda clause: (clause.text, sorted(clause.alphabet.reads))))


def _alphabet(clause: Formula, reads: frozenset[str], names: Names) -> Alphabet:
    named = regions_of(clause)
    regions = [name for name in named if name not in reads]
    work, signals = (
        [name for name in regions if name in names.work],
        [name for name in named if name in reads],
    )
    alphabet = Alphabet(regions, work, signals, reads)
    if signals and alphabet.size > _MOST_LETTERS:
        raise _too_complex(clause, "names too many signals and regions at once")
    return alphabet


def _substitute(formula: Formula, alphabet: Alphabet) -> Formula:
    """The formula over the bits of its letters' numbers."""
    negated = formula.kind() == spot.op_Not
    atom = formula[0] if negated else formula
    if atom.kind() != spot.op_ap:
        return formula.map(lambda operand: _substitute(operand, alphabet))
    if (name := atom.ap_name()) in alphabet.signals:
        bits = buchi.bits_for(alphabet.size)[len(buchi.bits_for(alphabet.places)) :]
        spelt = spot.formula(bits[alphabet.signals.index(name)])
    else:
        places = {alphabet.entering(name)}
        places |= (
            {alphabet.passing(name)} if negated else {alphabet.staying(name)} if alphabet.reads else set()
        )
        spelt = spot.formula.Or([buchi.spell(place, alphabet.places) for place in sorted(places)])
    return spot.formula.Not(spelt) if negated else spelt


def _is_large(clause: Formula) -> bool:
    operators = _count_operators(clause)
    if operators > MOST_OPERATORS:
        raise _too_complex(clause, f"has {operators} temporal operators; the limit is {MOST_OPERATORS}")
    return operators > _SAFE_OPERATORS or len(regions_of(clause)) > _SAFE_REGIONS


def _count_operators(formula: Formula) -> int:
    if formula.is_boolean():
        return 0
    return int(formula.kind() not in (spot.op_And, spot.op_Or)) + sum(map(_count_operators, formula))


_translate_here = lru_cache(maxsize=512)(buchi.translate)


def _translate_apart(jobs: list[tuple[str, int]]) -> list[tuple[buchi.Table, int] | None]:
    """Translate in a child process, which a timer ends if Spot takes too long."""
    if not jobs:
        return []
    # The child finds Spot wherever this process did, and never in the working directory.
    start = "import runpy, sys; sys.path[:] = sys.argv[2:]; runpy.run_path(sys.argv[1], run_name='__main__')"
    command = [sys.executable, "-I", "-c", start, buchi.__file__, *filter(None, sys.path)]
    child = subprocess.run(command, input=json.dumps(jobs), capture_output=True, text=True, check=False)
    if child.returncode > 0:
        raise RuntimeError(f"the LTL translator failed: {child.stderr.strip()}")
    if child.returncode < 0:
        raise TaskError(
            Failure.TOO_COMPLEX,
            f"takes more than {buchi.MOST_SECONDS} s to translate; write it as smaller clauses joined by &",
        )
    return list(json.loads(child.stdout))


def _too_complex(clause: Formula, cause: str) -> TaskError:
    text = written(clause)
    shown = text if len(text) <= 60 else f"{text[:57]}..."
    return TaskError(Failure.TOO_COMPLEX, f"'{shown}' {cause}; write it as smaller clauses joined by &")
