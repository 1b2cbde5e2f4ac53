"""A long table is printed in blocks, side by side or one below the other. These are put together again."""

from collections.abc import Iterator
from itertools import pairwise

from maedopt.errors import InputError
from maedopt.io.dispatch.cells import Line, Reading, cell_in
from maedopt.io.dispatch.labels import Labels, is_blank, is_figure_or_blank
from maedopt.io.text.numerals import is_numeral


def unfolded(lines: list[Line], reading: Reading) -> Iterator[Line]:
    """Blocks that stand side by side, each with its own column of labels, one below the other.

    Blocks that list the same units are dispatches of their own, and only lose their later labels.
    """
    labels = reading.labels
    starts = _starts_of_numbered_blocks(lines, labels)
    for line, following in pairwise([*lines, []]):
        texts = [cell.text for cell in line]
        if labels.header_kind(texts[0]) in ("name", "period") and texts.count(texts[0]) > 1:
            starts = [i for i, text in enumerate(texts) if text == texts[0]]
            reading.ticked.update(line)
            below = {labels.find(cell_in(following, i).text) for i in starts}
            yield _without(line, starts[1:]) if len(below) == 1 and None not in below else line[: starts[1]]
            continue
        own = _starts_in(texts, starts, labels)
        if len(own) > 1 and len({texts[i] for i in own}) == 1:
            reading.ticked.update(line[i] for i in own)
            yield _without(line, own[1:])
            continue
        starts = own if len(own) > 1 and not starts else starts
        blocks = (line[start:end] for start, end in pairwise([*own, len(line)]))
        yield from (block for block in blocks if not all(is_blank(cell.text) for cell in block))


def _starts_in(texts: list[str], usual: list[int], labels: Labels) -> list[int]:
    """Where a line's blocks start: at each label before a figure, and at a number where blocks usually do."""
    labelled = [
        index
        for index, (text, following) in enumerate(pairwise(texts))
        if is_figure_or_blank(following) and (labels.is_name(text) or labels.summary(text))
    ]
    if usual and (texts[0].isdigit() or is_blank(texts[0])):
        numbered = [index for index in usual if index < len(texts) and texts[index].isdigit()]
        return sorted({0, *labelled, *numbered})
    return labelled if labelled[:1] == [0] else [0]


def _without(line: Line, blanked: list[int]) -> Line:
    return [cell._replace(text="") if index in blanked else cell for index, cell in enumerate(line)]


def _starts_of_numbered_blocks(lines: list[Line], labels: Labels) -> list[int]:
    """Without a header: the columns of whole numbers that together count the units from 1."""
    rows = [line for line in lines if line[0].text.isdigit()]
    starts, counted = [], 0
    for index in range(len(rows[0]) if 1 < len(rows) < len(labels.units) else 0):
        numbers = [row[index].text for row in rows if index + 1 < len(row) and row[index].text.isdigit()]
        if numbers and numbers == [str(counted + n) for n in range(1, len(numbers) + 1)]:
            starts.append(index)
            counted += len(numbers)
    return starts if len(starts) > 1 and starts[0] == 0 and counted == len(labels.units) else []


def glued(header: Line, rows: list[Line], reading: Reading) -> tuple[Line, list[Line]]:
    """Under a header of names, a later one starts a block of further units, or repeats it above more rows."""
    labels, texts = reading.labels, [cell.text for cell in header]
    blocks: list[tuple[Line, list[Line]]] = [(header, [])]
    below = {tuple(texts): (current := blocks[0][1])}  # each header's rows
    captions = []  # and rows of units of measure, which need not be the same in each block
    for row in rows:
        own = [cell.text for cell in row]
        is_numbered = own[0] == texts[0] and labels.header_kind(own[0]) == "name"
        if tuple(own) in below:
            reading.ticked.update(row)
            current = below[tuple(own)]
        elif is_numbered or (any(map(labels.is_name, own)) and not any(map(is_numeral, own))):
            current = below[tuple(own)] = []
            blocks.append((row, current))
        elif any(text and is_figure_or_blank(text) for text in own):
            current.append(row)
        else:
            captions.append(row)
    if len(blocks) == 1:
        return header, [row for row in rows if [cell.text for cell in row] != texts]
    height = len(blocks[0][1])
    if any(len(own) != height for _, own in blocks[:-1]) or len(blocks[-1][1]) < height:
        raise InputError("its blocks of units do not have the same number of rows")
    wide = [[cell_in(own[n], i) for head, own in blocks for i in range(len(head))] for n in range(height)]
    whole = [cell for head, _ in blocks for cell in head]
    return whole, wide + blocks[-1][1][height:] + captions
