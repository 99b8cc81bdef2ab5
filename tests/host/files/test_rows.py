import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pacmeter.files.rows import ColumnBlocks, write_rows


@given(st.lists(st.tuples(st.floats(), st.floats(-1e3, 1e3), st.none() | st.text(max_size=4)), min_size=1))
def test_columns_give_the_csv_of_their_rows_to_the_letter(cells):
    one, other, names = zip(*cells, strict=True)
    block = {
        "x": np.array(one),
        "y": np.array(other),
        "name": np.array(names, dtype=object),
        "z": np.array(one),
    }
    quick, plain = io.StringIO(), io.StringIO()
    write_rows(ColumnBlocks([block, block]), quick, "csv")
    write_rows([{"x": x, "y": y, "name": name, "z": x} for x, y, name in cells * 2], plain, "csv")
    assert quick.getvalue() == plain.getvalue()
