"""What can be fuzzed. To add a reader, give it a function of bytes and some made-up seeds here."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from connectors.common.ledger import Ledger, quantity_of
from connectors.partners.demand.in_force import demand_in_force
from connectors.partners.demand.item_map import ItemMap
from connectors.partners.demand.past_sales import past_sales
from connectors.partners.incoming.messages import Content
from connectors.partners.partner_options import EdiOptions
from connectors.partners.receiving import parse_messages
from connectors.sources import read_file
from schemas.errors import LotcoreError
from tests.support import ubl_messages as ubl
from tests.support.edi_messages import delfor, edifact, x12
from tests.support.sources import gathered, source_options
from tests.support.vda_messages import call_offs, release, vda

OPTIONS = EdiOptions()
NEXT_FILE = b"\f"


@dataclass(frozen=True)
class Target:
    read: Callable[[bytes], object]
    """May raise a `LotcoreError`, and nothing else."""
    seeds: list[str | bytes]

    @property
    def seed_bytes(self):
        return [seed.encode() if isinstance(seed, str) else seed for seed in self.seeds]

    def try_one(self, data):
        with suppress(LotcoreError):
            self.read(data)


def parse(data):
    return parse_messages(data, "fuzzed", OPTIONS, [])


def combine(data):
    """Several files through to their rows, which the ledger must account for."""
    messages, ledger = [message for file in data.split(NEXT_FILE) for message in parse(file)], Ledger()
    if messages[0].content is Content.SALES:
        table, (rows, _) = "history", past_sales(messages, OPTIONS, ItemMap(), [], ledger)
    else:
        table, rows = "demand", demand_in_force(messages, OPTIONS, ItemMap(), [], ledger).rows
    passed_on, slack = ledger.passed_on(table), 1e-6 + 1e-9 * abs(ledger.read[table].quantity)
    assert passed_on.rows == len(rows)
    assert passed_on.quantity == pytest.approx(quantity_of(rows["quantity"]), abs=slack)


def read_delimited(data):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demand.csv")
        path.write_bytes(data)
        return gathered(read_file(path, "demand", source_options()))


EDIFACT = [
    "UNA:+.? '"
    + edifact(
        "BGM+241+R1+5'DTM+137:20270104:102'DTM+273:2027010420270630:718'RFF+ACW:R0'NAD+BY+A?+B'GIS+37'NAD+ST+P'"
        "LIN+++X:IN'PIA+1+Y:SA'LOC+11+D1'RFF+ON:1'QTY+70:5'QTY+83:2'SCC+4++W'QTY+1:9:KGM'DTM+2:202702:616'"
        "QTY+53:1'QTY+54:12'SCC+12++M'QTY+78:20'DTM+158:20270301:102'SCC+3'QTY+3:9'DTM+52:270117:101"
    ),
    edifact(
        "BGM+242+K1+9'DTM+137:202701110600:203'NAD+ST+P'SEQ++1'LOC+11+D1'LIN+++X:IN'QTY+131:4'DTM+2:202701111000:203",
        kind="DELJIT:D:97A",
    ),
    edifact("BGM+241+R2+2'NAD+CN+P'LIN++2+X:IN'QTY+113:1,5'SCC+1'DTM+2:270111:101", kind="DELFOR:D:96A"),
    delfor({"PÓŁKA": 1}).replace("UNOC", "UNOD").encode("iso8859-2"),
]
X12 = [
    x12(
        "BFR*05*R1**DL*A*20270104**20270104~REF*F8*R0~N1*ST**92*P~LIN**BP*X*PO*1~UIT*EA~REF*DK*D1~"
        "ATH*MT*270110*5~FST*9*D*F*20270105*20270109~SDQ*EA*92*S*4~FST*2*D*W*20270115~FST*3*D*M*20270215~SHP*02*1"
    ),
    x12(
        "BSS*00*C*20270104*DL*20270104*20270106*****C~LIN**BP*X~ATH*PQ**1~FST*3*C*D*20270105~JIT*3*0800",
        kind="862",
    ),
]
UBL = [
    ubl.forecast(ubl.line(1, "X", 1, 2, frozen="true"), ubl.line(2, "X", 2, 3, kind="BASE")),
    ubl.revision(ubl.revised(1, "X", 3), ubl.revised(7, "Y", 4, 3)),
    ubl.report(
        ubl.activity({"X": 1}),
        ubl.activity({"X": 2}, ("2027-01-05", None)),
        ubl.activity({"X": 3}, 2, "ON_HAND"),
    ),
    ubl.forecast(ubl.line(1, "Tür", 1, 2))
    .replace(ubl.value("EndDate", "2027-01-17"), ubl.value("DurationMeasure", 1, ' unitCode="MON"'))
    .replace("UTF-8", "ISO-8859-1")
    .encode("latin-1"),
]
_PAIRS = (
    ("333333", 1),
    ("270111", 2),
    ("555555", 0),
    ("270003", 3),
    ("270405", 4),
    ("270300", 5),
    ("999999", 6),
)
VDA = [
    vda(call_offs("X", *_PAIRS, release=release("270111", 5, "270201", 9, "270630"))),
    vda(call_offs("Tür", ("444444", 1)), call_offs("Y", ("222222", 0)), end=""),
]
DELIMITED = [
    'item,site,period,quantity,low,high,note\r\nA,N,2027-01-04,10,8,12,"two\nlines"\r\n"B,""1""",,2027-01-11,1e3,,,\r\n',
    "sep=;\nitem;period;quantity\nTür;24.01.2027;1.234,5\nB;31.01.2027;2,5\n".encode("cp1252"),
    "item\t2027-W01\t2027-W02\tTotal\nA\t1\t2\t3\n\nB\t\t4\t4\n".encode("utf-16"),
    "\ufeffOpen demand\n\nItem|Customer|Period|Quantity|Issued on\n007|C|1|5|2027-01-04 08:00\n",
]
_LATER = [
    delfor({"X": 1, "Y": None}, purpose=purpose, day="20270111", ship_to="P") for purpose in (1, 2, 3, 4, 24)
]
_TOGETHER = [*([*EDIFACT[:2], later] for later in _LATER), X12, UBL[:2], UBL[2:3] * 2, VDA]

TARGETS = {
    "edifact": Target(parse, EDIFACT),
    "x12": Target(parse, X12),
    "ubl": Target(parse, UBL),
    "vda": Target(parse, VDA),
    "delimited": Target(read_delimited, DELIMITED),
    "messages": Target(combine, [NEXT_FILE.decode().join(files) for files in _TOGETHER]),
}
