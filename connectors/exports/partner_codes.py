"""Which codes a format cannot carry. None is ever changed to fit, since it would name something else."""

from collections.abc import Iterable, Iterator, Sequence
from pkgutil import resolve_name

from connectors.common.wording import quoted, some_of
from connectors.partners.outgoing import SentItem, Writer
from connectors.partners.partner_format import PartnerFormat
from connectors.partners.partner_options import ExportOptions
from schemas.units import code_in


def writer_of(its_format: PartnerFormat) -> type[Writer]:
    return resolve_name(its_format.writer)


def objections(
    its_format: PartnerFormat, receiver: str, items: Sequence[SentItem], options: ExportOptions
) -> Iterator[str]:
    writer, parties = writer_of(its_format), (options.sender, receiver)
    qualifiers = [options.qualifiers.get(party, "") for party in parties]
    units = map(writer.unit_code, dict.fromkeys(item.unit for item in items))
    for what, kind, codes, remedy in (
        ("sender", "party", [options.sender], "Set sender under [export]."),
        ("partner", "party", [receiver], "Set its EDI identifier under [export.receivers]."),
        ("qualifier", "qualifier", qualifiers, "See [export.qualifiers]."),
        ("item", "item", [item.item for item in items], "Give it another code."),
        ("site", "site", [item.site for item in items], "Set its code under [export.sites]."),
        ("unit", "unit", units, "Set its code under [export.units]."),
    ):
        least, most = getattr(its_format.shortest, kind), getattr(its_format.longest, kind)
        for code in filter(None, dict.fromkeys(codes)):
            problem = writer.objection(code, options) if code.isprintable() else "holds a control character"
            if most and len(code) > most:
                problem = f"is longer than the {most} characters that {its_format.title} allows"
            elif least and len(code) < least:
                problem = f"is shorter than the {least} characters that {its_format.title} needs"
            if problem:
                yield f"The {what} {quoted(code)} {problem}. {remedy}"


def unit_doubts(its_format: PartnerFormat, units: Iterable[str], options: ExportOptions) -> list[str]:
    """SAP's tonne, TO, is a troy ounce in X12. A unit that the settings name is taken as meant."""
    listed, meant = writer_of(its_format).units, {"", *options.units.values()}
    unknown = sorted(unit for unit in set(units) - meant if listed and not code_in(listed, unit))
    if not unknown:
        return []
    return [
        f"No {its_format.title} code is known for the unit {some_of(unknown)}, which goes out as it is and "
        'may mean something else there. Say what it is under [export.units], such as TO = "tonne".'
    ]
