from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intervalopt import InputError
from intervalopt.fitting.data_file import read_columns
from symbolic.models.text import decode


def read(text, wanted=("t", "y")):
    found = read_columns("f", text, wanted)
    return [[Fraction(cell) for cell in found.values[name]] for name in wanted]


# Three places alone could be thousands, which has its own tests.
DECIMALS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places),
    st.integers(-(10**20), 10**20) | st.integers(-2000, 2000),
    st.sampled_from([0, 1, 2, 4, 12]),
)


@st.composite
def files(draw):
    """A file's lines, its separator, the rows that it holds, and the index of each row's line."""
    separator = draw(st.sampled_from([",", ", ", ";", "; ", "\t", " ", "    ", "|"]))
    mark, style = draw(st.sampled_from(".,")), draw(st.sampled_from("feE"))
    is_quoted = draw(st.booleans()) or mark in separator
    order = draw(st.permutations(range(3)))

    def line(cells):
        return separator.join(f'"{cells[i]}"' if is_quoted else cells[i] for i in order)

    lines = draw(
        st.lists(st.sampled_from(["", "Run 7, café", "# t and y", "y against t"]), max_size=3)
    )
    names = [["t", "T", "t(s)", "T [ms]"], ["y", "Y", "y (°C)"], ["note"]]
    lines.append(line([draw(st.sampled_from(each)) for each in names]))
    rows, places = draw(st.lists(st.tuples(DECIMALS, DECIMALS), min_size=1, max_size=6)), []
    for row in rows:
        lines += draw(st.lists(st.sampled_from(["", "  ", separator * 2, "# later"]), max_size=2))
        places.append(len(lines))
        lines.append(line([*(f"{value:{style}}".replace(".", mark) for value in row), "µ"]))
    return lines, separator, rows, places


@given(
    files(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_row_is_read_exactly_however_the_file_was_saved(file, encoding, end):
    lines, _, rows, places = file
    text = decode("f", end.join(lines).encode(encoding))
    assert list(zip(*read(text), strict=True)) == [tuple(map(Fraction, row)) for row in rows]
    assert read_columns("f", text, ["t", "y"]).lines == [at + 1 for at in places]


@given(
    files(), st.data(), st.sampled_from(["", "NA", "nan", "inf", "#N/A", "-", "1.2.3", "5%", "<1"])
)
def test_a_row_with_a_bad_cell_is_named_and_never_dropped(file, data, bad):
    lines, separator, _, places = file
    at = data.draw(st.sampled_from(places))
    cells = lines[at].split(separator) if '"' not in lines[at] else None
    cells = cells or [f'"{cell}"' for cell in lines[at][1:-1].split(f'"{separator}"')]
    cells[data.draw(st.sampled_from([i for i, cell in enumerate(cells) if "µ" not in cell]))] = bad
    lines[at] = separator.join(cells)
    with pytest.raises(InputError, match=f"^f:{at + 1}: "):
        read("\n".join(lines))


@given(st.lists(st.sampled_from([*'ty,;\t \n\n"#1.-e(', "t,y\n", "2,5"]), max_size=25))
def test_any_text_gives_columns_of_one_length_or_a_message(pieces):
    try:
        t, y = read("".join(pieces))
    except InputError as error:
        assert str(error).startswith("f:")
    else:
        assert len(t) == len(y) > 0


@pytest.mark.parametrize(
    ("text", "y"),
    [
        ("t,y\n1,1.234", ["1.234"]),
        ("t;y\n0,5;1,234", ["1.234"]),
        ("t;y\n1;1,234\n2;0,25", ["1.234", "0.25"]),
        ("t;y\n1;1.234\n2;2.345,5", ["1234", "2345.5"]),
        ('t,y\n1,"1,234"\n2,"1,234,567"', ["1234", "1234567"]),
        ("t;y\n1;1\xa0234,5\n2;−1'000", ["1234.5", "-1000"]),
        ("t;y\n1;1,000e+3", ["1000"]),
        ("gain: 5\n" * 200 + "T (s),y\n1,2", ["2"]),
        ("# t y\n1 1.5D+2", ["150"]),
        ("sep=;\nt;y;\n1;2;\n", ["2"]),
        ("t\t\ty\n1\t2\n", ["2"]),
        ("t,y,note\n1,2\n3,4,odd", ["2", "4"]),
        ('t,y,note\n1,2,"two\nlines"\n3,4,', ["2", "4"]),
        ('"t\n(s)",y\n1,2', ["2"]),
        ("id,t,y\n#1,1,2\n#2,3,4", ["2", "4"]),
        ("t,Y,y\n1,2,3", ["3"]),
        ("run no.   t   y\n7   1   2", ["2"]),
        ("```\nt,y\n1,２\n```", ["2"]),
    ],
)
def test_forms(text, y):
    assert read(text)[1] == list(map(Fraction, y))


def test_names_may_have_spaces():
    text = "Flow Rate (l/s);Water level\n1;2"
    assert read(text, ("flow_rate", "waterlevel")) == [[1], [2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;y\n1;1,234", "f:2: .* may mean 1.234 or 1234"),
        ("t\ty\n1\t750\n2\t1.500", "f:3: .* may mean"),
        ("t;y\n1;1.234", "f:2: .* may mean"),
        ('t,y\n0.5,"1,234"', "f:2: .* may mean"),
        ("t\ty\n0,5\t1.234", "f:2: .* may mean"),
        ("t,y\n1,2\n1,5,2,5", "f:3: this row has 4 cells"),
        ("t,y,z\n1,2,3\n1,3", "f:3: this row has 2 cells"),
        ("t y z\n1 2 3\n1 3", "f:3: this row has 2 cells"),
        ("t,y\ns,m\n1,2", "f:2: .* units"),
        ("t,y\nNA,NA\nt,y\n1,2", "f:2: "),
        ("t,y\n1,2\nt,y\n3,4", "f:3: "),
        ("t,y\n1,2\nTotal,2", "f:3: the cell of 't' is 'Total'"),
        ("1,2\nt,y\n3,4", "f:1: this looks like a row"),
        ('t,y,n\n1,2,"a\n3,4,b\n5,6,c"', "f:2: a quotation mark"),
        ("t,y,y\n1,2,3", "f:1: 'y' may be column 2 or column 3"),
        ("Title\nt,z\n1,2", "f:2: there is no column 'y' among 't', 'z'"),
        ("a;b\n1;2", "f:1: there is no column 't' among 'a', 'b'"),
        ("1,2\n3,4", "add a header such as t,y"),
        ("t,y\n1,1e999", "f:2: .* beyond the range"),
        ("t,y\n1,1e-99999", "f:2: .* too many digits"),
        ("t,y\n", "no rows"),
        ("\n", "empty"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_two_names_cannot_share_a_column():
    with pytest.raises(InputError, match="would both be column 1"):
        read("t,y\n1,2", ("t", "T", "y"))


def test_a_row_in_a_comment_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="f:3: this row is a comment"):
        assert read("t,y\n1,2\n# 3,4") == [[1], [2]]
