"""The matrices of a MATPOWER case, after the statements that change them.

Many cases list their loads in kW, and divide them by 1000 at the end of the file.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import product

from netrel.errors import FormatError
from netrel.io.graphs.matlab import (
    MatrixRow,
    Statement,
    cells_of,
    matrix_rows,
    statements_of,
    strings_in,
    value_of,
)
from netrel.io.room import READING
from netrel.support import in_time

Record = dict[str, float]  # a row's used columns by MATPOWER's names in lower case, and its "line"

_COLUMNS = {
    "bus": "bus_i bus_type pd qd gs bs bus_area vm va base_kv zone vmax vmin",
    "gen": "gen_bus pg qg qmax qmin vg mbase gen_status pmax pmin pc1 pc2 qc1min qc1max "
    "qc2min qc2max ramp_agc ramp_10 ramp_30 ramp_q apf",
    "branch": "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax",
    "dcline": "f_bus t_bus br_status pf pt qf qt vf vt dc_pmin dc_pmax",
    # The three-phase part of a case, under the names of the columns that they correspond to.
    "bus3p": "bus_i bus_type",
    "gen3p": "id gen_bus gen_status",
    "load3p": "id bus_i status pd1 pd2 pd3",
    "line3p": "id f_bus t_bus br_status",
    "xfmr3p": "id f_bus t_bus br_status",
    "buslink": "id f_bus t_bus br_status",
}
_OF_BUSES = ("bus_i", "bus_type", "pd", "status", "pd1", "pd2", "pd3")
_USED = (*_OF_BUSES, "gen_bus", "gen_status", "pmax", "f_bus", "t_bus", "br_status")
_USED_IF_PLAIN = ("tap", "shift")  # these only tell a transformer from a line
_RATINGS = ("rate_a", "dc_pmin", "dc_pmax")  # NaN where unknown, since few questions need them
_CONSTANTS = {
    "pi": math.pi,
    "true": 1.0,
    "false": 0.0,
    "PQ": 1.0,
    "PV": 2.0,
    "REF": 3.0,
    "NONE": 4.0,
} | {
    name.upper(): float(number)
    for matrix in ("bus", "gen", "branch")
    for number, name in enumerate(_COLUMNS[matrix].split(), 1)
}
_BLOCK = re.compile(
    r"(if|for|parfor|while|switch|try|else|elseif|end(?:if|for|while|switch)?)\b(.*)", re.I | re.S
)
_FUNCTION = re.compile(r"function\b\s*(?:(\w+)\s*=|\[\s*(\w+)\s*\])?", re.I)
_ASSIGNMENT = re.compile(
    r"([\w.]++|\[[^\]]*+\])\s*([({].*?)?\s*([-+*/^]?)(?<![<>~=!])=(?!=)\s*(.*)", re.S
)
_SUBSCRIPTS = re.compile(r"\((.*),\s*(\[[^\[\]]*\]|[^,\[\]]+)\)", re.S)
# Any other command may be a script, which can change every variable.
_HARMLESS = re.compile(
    r"(?:define_constants|disp|display|f?printf|warning|error|assert|format|clc|close|tic|toc"
    r"|case|otherwise|catch|break|continue|endfunction)\b",
    re.I,
)
_RUNS_TEXT = re.compile(r"(?<![\w.])(?:f?eval|evalc|evalin|assignin)\s*\(")


@dataclass
class Case:
    matrices: dict[str, list[Record]] = field(default_factory=dict)
    bus_names: list[str] = field(default_factory=list)


def case_of(text: str) -> Case:
    case, variables = Case(), dict(_CONSTANTS)
    struct, started = "mpc" if "mpc." in text else "", False  # version 1 has bare matrices
    blocks: list[bool | None] = []  # whether each open block runs; None if only MATLAB knows
    for statement in statements_of(text):
        if header := _FUNCTION.match(statement.text):
            if started:
                break  # a local function
            struct, started = header[1] or header[2] or "", True
        elif block := _BLOCK.fullmatch(statement.text):
            _enter_or_leave(blocks, block[1].lower(), block[2], variables)
        elif False in blocks:
            continue
        elif statement.text.lower() == "return":
            if all(blocks):
                break
            blocks.insert(0, None)  # all that follows may or may not run
        elif _RUNS_TEXT.search(statement.text):
            raise _needs_matlab(statement)
        elif assignment := _ASSIGNMENT.fullmatch(statement.text):
            if not _assign(case, variables, struct, assignment, statement.line, all(blocks)):
                raise _needs_matlab(statement)
        elif not _HARMLESS.match(statement.text) and (
            case.matrices or "clear" not in statement.text
        ):
            raise _needs_matlab(statement)
    return case


def _enter_or_leave(
    blocks: list[bool | None], keyword: str, rest: str, variables: dict[str, float]
) -> None:
    if keyword.startswith("end"):
        del blocks[-1:]
    elif keyword.startswith("else"):
        blocks[-1:] = [
            not ran if keyword == "else" and ran is not None else None for ran in blocks[-1:]
        ]
    else:  # in a loop, a condition may come out differently the next time
        condition = value_of(rest, variables) if keyword == "if" and None not in blocks else None
        blocks.append(None if condition is None else bool(condition))
        if keyword.endswith("for"):
            variables.pop(rest.partition("=")[0].strip(" ("), None)


def _assign(
    case: Case,
    variables: dict[str, float],
    struct: str,
    assignment: re.Match[str],
    line: int,
    certain: bool,
) -> bool:
    """False if it cannot be followed. It is not `certain` in a block that may or may not run."""
    target, subscripts, compound, source = assignment.groups()
    certain &= not compound
    if target.startswith("["):
        outputs = re.findall(r"[\w.]+", target)
        for output in () if source.startswith("idx_") else outputs:
            variables.pop(output, None)
        return not any(_field(output, struct) in ("", *_COLUMNS) for output in outputs)
    if (name := _field(target, struct)) == "":
        return not case.matrices and bool(re.fullmatch(r"struct(?:\(\s*\))?|\[\s*\]", source, re.I))
    if name == "bus_name":
        case.bus_names = strings_in(source) if subscripts is None else []
    elif name not in _COLUMNS:
        value = value_of(source, variables) if certain and subscripts is None else None
        variables.pop(target, None)
        variables.update({} if value is None else {target: value})
    elif subscripts is not None:
        return _change(case.matrices.get(name, []), name, assignment, variables, certain)
    else:
        rows = matrix_rows(source, line)
        if not certain or rows is None or any(row.cells[0][0].isalpha() for row in rows):
            return False
        case.matrices[name] = _records(name, rows, variables)
    return True


def _field(target: str, struct: str) -> str | None:
    """The field of the case that is assigned: "" for the whole case, and None for a variable."""
    owner, _, name = target.partition(".") if struct else ("", "", target)
    return None if owner != struct else name.lower() if target.isupper() else name


def _records(name: str, rows: list[MatrixRow], variables: dict[str, float]) -> list[Record]:
    names = list(enumerate(_COLUMNS[name].split()))
    ratings = [(index, column) for index, column in names if column in _RATINGS]
    columns = [(index, column) for index, column in names if column in _USED + _USED_IF_PLAIN]
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0
    records = []
    for cells, line in rows:
        if len(cells) != (wanted := max(usual, columns[-1][0] + 1)):
            reason = f"this row of the matrix {name} has {len(cells)} numbers, but needs {wanted}"
            raise FormatError(reason, line=line)
        record: Record = {"line": line}
        for index, column in columns:
            if (value := value_of(cells[index], variables)) is None or math.isnan(value):
                reason = f"{column.upper()} must be a number, not {cells[index][:30]!r}"
                raise FormatError(reason, line=line)
            record[column] = value
        for index, column in ratings:
            value = value_of(cells[index], variables) if index < len(cells) else None
            record[column] = math.nan if value is None else value
        records.append(record)
    return records


def _change(
    records: list[Record],
    name: str,
    assignment: re.Match[str],
    variables: dict[str, float],
    certain: bool,
) -> bool:
    """Set some entries of a matrix, perhaps from their own values. False if it is more."""
    target, subscripts, _, source = assignment.groups()
    parts = _SUBSCRIPTS.fullmatch(subscripts)
    names = _COLUMNS[name].split()
    indices = parts and _indices(parts[2], len(names), variables)
    if parts is None or indices is None or re.fullmatch(r"\[\s*\]", source):
        return False
    columns = {names[index] for index in indices if index < len(names)} & {*_USED, *_RATINGS}
    if not columns:
        return True
    rows = _indices(parts[1], len(records), variables)
    if not certain or rows is None or max(rows, default=-1) >= len(records):
        return _forget_ratings(records, columns)
    same_entries = r"[\s,]*".join(map(re.escape, re.findall(r"[\w.]+|[^\s,]", target + subscripts)))
    formula = re.sub(same_entries, "_old ", source)
    for row, column in in_time(product(set(rows), columns), READING):
        if (value := value_of(formula, variables | {"_old": records[row][column]})) is None:
            return _forget_ratings(records, columns)
        records[row][column] = value
    return True


def _forget_ratings(records: list[Record], columns: set[str]) -> bool:
    """Whether the change that could not be followed was to ratings alone."""
    for record in records:
        record.update(dict.fromkeys(columns, math.nan))
    return columns.issubset(_RATINGS)


def _indices(subscript: str, size: int, variables: dict[str, float]) -> list[int] | None:
    """From 0. A subscript is ``:``, a number, a range, or a list of numbers and ranges."""
    if (subscript := subscript.strip()) == ":":
        return list(range(size))
    indices: list[int] = []
    listed = cells_of(subscript[1:-1].replace(";", ","))
    for item in listed if subscript.startswith("[") else [subscript]:
        bounds = [value_of(part, variables | {"end": float(size)}) for part in item.split(":")]
        numbers = [int(x) for x in bounds if x is not None and x.is_integer() and 0 < x < 10**7]
        if len(numbers) < len(bounds) or len(numbers) > 2:
            return None
        indices += range(numbers[0] - 1, numbers[-1])
    return indices


def _needs_matlab(statement: Statement) -> FormatError:
    shown = " ".join(statement.text[:200].split())[:60]
    return FormatError(
        f"only MATLAB can evaluate the statement {shown!r}: load the case in MATPOWER, and "
        "write it again with savecase",
        line=statement.line,
    )
