"""The pieces of XML that our UBL documents share. Text is escaped here, and nowhere else."""

from datetime import date, datetime
from html import escape

from connectors.partners.formats.ubl import NAMESPACE


def value(name: str, text: object, unit: str = "") -> str:
    stated = f' unitCode="{escape(unit)}"' if unit else ""
    return f"<cbc:{name}{stated}>{escape(str(text), quote=False)}</cbc:{name}>"


def group(path: str, *within: str) -> str:
    text = "".join(within)
    for name in reversed(path.split("/")):
        text = f"<cac:{name}>{text}</cac:{name}>"
    return text


def opening(document: str, number: object, issued_at: datetime) -> list[str]:
    return [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<{document} xmlns="{NAMESPACE}{document}-2"',
        f'  xmlns:cac="{NAMESPACE}CommonAggregateComponents-2"',
        f'  xmlns:cbc="{NAMESPACE}CommonBasicComponents-2">',
        value("UBLVersionID", "2.1"),
        value("ID", number),
        value("IssueDate", issued_at.date()),
        value("IssueTime", f"{issued_at:%H:%M:%S}Z"),
    ]


def period(name: str, first_day: date, last_day: date | None) -> str:
    return group(name, value("StartDate", first_day), value("EndDate", last_day) if last_day else "")


def parties(sender: str, receiver: str, *, buyer: str, seller: str) -> list[str]:
    paths = "SenderParty", "ReceiverParty", "BuyerCustomerParty/Party", "SellerSupplierParty/Party"
    return [
        group(f"{path}/PartyIdentification", value("ID", code))
        for path, code in zip(paths, (sender, receiver, buyer, seller), strict=True)
    ]


def encoded(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
