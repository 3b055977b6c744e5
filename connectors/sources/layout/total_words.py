"""The words with which spreadsheets, ERPs and people label a total."""

import re
from enum import IntEnum

# No item or customer is called this.
_SURE = (
    r"grand[ -]?totals?|sub[ -]?totals?|overall (?:result|total)|total result|report total|"
    r"(?:gesamt|zwischen|teil|end)(?:summe|ergebnis)|summe gesamt|total g[ée]n[ée]ral|total geral|"
    r"sous-total|r[ée]sultat global|resultado (?:global|total)|totale (?:complessivo|generale)|subtotale|"
    r"eindtotaal|subtotaal|suma końcowa|suma całkowita|celkový součet|mezisoučet|végösszeg|genel toplam|"
    r"kaikki yhteensä|sveukupno|общая сумма|промежуточный итог|γενικό άθροισμα|tổng cộng|subtot\.|"
    r"totalsumma|delsumma|hovedtotal|общий итог|总计|合计|小计|総計|合計|小計|總計|총합계"
)
# These also stand before or after the name of what they add up.
_JOINING = (
    r"totals?|sum|summe|gesamt|ergebnis|result|r[ée]sultat|resultado|risultato|resultaat|totale|totaal|"
    r"totalt|totaux|somme|suma|soma|somma|summa|razem|ogółem|celkem|součet|spolu|összesen|összeg|toplam|"
    r"ukupno|skupaj|kokku|kopā|iš viso|celkově|σύνολο|tổng|jumlah|всього|общо|المجموع|รวม|"
    r"yhteensä|i alt|итого|итог|всего|汇总|集計|합계|요약|Σ|\*+"
)
_ALONE = (
    r"\(?alle?\)?|overall|insgesamt|tot\.|ttl|all (?:items|products|materials|customers|sites|plants)|"
    r"alle (?:artikel|materialien|kunden|werke)"
)
_WORD = f"{_SURE}|{_JOINING}"

SIGN = rf"(?i)^[\s*]*(?:{_WORD})(?:[\s:.(]|$)|^\s*\*|[\s(](?:{_WORD})[\s:.)*]*$|^\s*(?:{_ALONE})\s*$"
"""Finds every text for which `total_in` may find something, also before it is tidied."""

_AREA = (
    r"europ[ae]|eu|emea|apac|latam|dach|benelux|nordics?|am[eé]ri(cas?|ka|ques?)|asi(a|en|e)|pacific|"
    r"afri(ca|ka|que)|oceania|world(wide)?|welt|monde|global|domestic|inland|ausland|export|international|"
    r"company|consolidated|konzern|tous|todos|tutti"
)
_SIDE = r"(north|south|east|west)(ern)?|central|latin|nord|süd|ost|mittel"
GROUP = rf"(?i)^(({_SIDE})?[ &/-]*({_AREA}))+$|^r[ée]gi[oó]n[ :]|\sregion$"
"""Names that groups have, and some customers too. They count only where the figures add up."""

_WHOLE = re.compile(rf"\**\s*(?:({_SURE})|{_JOINING}|{_ALONE})[\s:.*]*", re.I)
_BEFORE = re.compile(rf"(?:\*+\s*)?(?:{_WORD})[\s:.-]+(?:(?:for|of|für|von|de) )?(.+?):?|\*+(.+)", re.I)
_AFTER = re.compile(rf"(.+?)[\s:-]+\(?(?:{_WORD})[\s:.)*]*", re.I)


class Word(IntEnum):
    """How much a label says that its row is a total."""

    NONE = 0
    PHRASE = 1
    """Such as "Total Quartz", where nothing else is called "Quartz"."""
    NAMED = 2
    """Such as "B Total" in a column that also holds "B"."""
    PLAIN = 3
    SURE = 4


def total_in(text: str) -> tuple[Word, str]:
    """Also what is left of a phrase without the word."""
    if whole := _WHOLE.fullmatch(text):
        return Word.SURE if whole[1] else Word.PLAIN, ""
    if phrase := _AFTER.fullmatch(text) or _BEFORE.fullmatch(text):
        return Word.PHRASE, phrase[phrase.lastindex or 1].strip()
    return Word.NONE, ""
