import ast
import copy
import json
import pickle
import string
import tomllib
from collections import Counter
from pathlib import Path

import pacmeter
from pacfw.record import FLAG_NAMES
from pacmeter.model.notes import Note, catalogue, order_list, ranked

SOURCE = Path(pacmeter.__file__).parent
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py")}


def fields(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def calls():
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            is_note = isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Note"
            if is_note and isinstance(node.args[0], ast.Constant):
                yield f"{path.name}:{node.lineno}", node.args[0].value, {k.arg for k in node.keywords}


def test_every_note_in_the_source_has_words_and_gives_their_values():
    for place, code, given in calls():
        assert code in catalogue(), place
        assert None in given or fields(catalogue()[code][1]) <= given, place


def test_every_code_is_used_and_stands_once():
    texts = {n.value for tree in TREES.values() for n in ast.walk(tree) if isinstance(n, ast.Constant)}
    texts |= set(FLAG_NAMES)
    files = [tomllib.loads(path.read_text("utf-8")) for path in (SOURCE / "model" / "words").glob("*.toml")]
    codes = Counter(code for file in files for templates in file.values() for code in templates)
    assert [
        code for code, count in codes.items() if count > 1 or not {code, code.rpartition(".")[2]} & texts
    ] == []
    assert {rank for file in files for rank in file} <= {"suspicion", "warning", "remark", "phrase"}


def test_a_note_is_still_text_to_a_program():
    note = Note("flagged left out", count=2, records=9)
    assert note == "Left out as flagged: 2 of 9 records."
    assert json.loads(json.dumps([note])) == [note]
    for twin in (copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert (twin, twin.code, twin.values, twin.rank) == (note, note.code, note.values, "warning")


def test_suspicions_come_first_and_the_rest_keep_their_order():
    warning, suspicion = Note("flagged left out", count=2, records=9), Note("wiring.phase sequence")
    assert ranked(["a user's own", warning, suspicion, warning]) == [suspicion, "a user's own", warning]


def test_orders_are_listed_in_runs():
    assert order_list([5]) == "order 5"
    assert order_list([2, 3, 4, 7, 9, 10]) == "orders 2 to 4, 7, 9, 10"
