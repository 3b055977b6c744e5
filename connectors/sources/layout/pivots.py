"""What spreadsheets write over a pivot table, in the languages that they are most used in."""

import re
from collections.abc import Iterable

from connectors.sources.raw import Request

_ROW_LABELS = re.compile(
    r"row labels|zeilenbeschriftungen|[ée]tiquettes de lignes?|etiquetas de fila|etichette di riga|rijlabels|"
    r"rótulos de linha|etykiety wierszy|popisky řádků|radetiketter|"
    r"etichete de rânduri|riviotsikot|rækkemærkater|rækkenavne|sorcímkék|sat.r etiketleri|"
    r"названия строк|行标签|行ラベル|행 레이블",
    re.I,
)
_COLUMN_LABELS = re.compile(
    r"column labels|spaltenbeschriftungen|[ée]tiquettes de colonnes?|etiquetas de columna|kolomlabels|"
    r"etichette di colonna|rótulos de coluna|etykiety kolumn|popisky sloupců|kolumnetiketter|"
    r"etichete de coloane|sarakeotsikot|kolonnemærkater|kolonnenavne|kolonneetiketter|oszlopcímkék|"
    r"sütun etiketleri|названия столбцов|列标签|列ラベル|열 레이블",
    re.I,
)
_OF = r" (?:of|von|de|di|van|z|av|af|-|/) "
_SUM = re.compile(
    rf"(?:(?:sum|summe|somme|suma|somma|som|soma|součet|summa|sumă|összeg){_OF}|求和项:|合計 / )(.+)", re.I
)
_NO_SUM = re.compile(
    rf"(?:counta?|anzahl|nombre|cuenta|average|mittelwert|moyenne|promedio|max|min)(?:{_OF}.+|$)", re.I
)
BLANK = r"(?i)^\s*\((blank|empty|leer|vide|en blanco|vuoto|leeg|vazio|puste)\)\s*$"
"""The label of the rows that have none."""


def is_row_labels(text: str) -> bool:
    return bool(_ROW_LABELS.fullmatch(text))


def is_column_labels(text: str) -> bool:
    return bool(_COLUMN_LABELS.fullmatch(text))


def summed(text: str) -> str | None:
    """The field of a caption such as "Sum of Qty"."""
    match = _SUM.fullmatch(text)
    return match[1] if match else None


def is_caption(text: str) -> bool:
    return bool(summed(text) or _NO_SUM.fullmatch(text))


def require_sums(captions: Iterable[str], request: Request) -> None:
    """Excel counts the rows, rather than adding them, when the field has an empty cell."""
    for caption in filter(_NO_SUM.fullmatch, captions):
        raise request.error(
            f"the pivot table shows {caption!r}, which is no sum of quantities. Set its values to Sum."
        )
