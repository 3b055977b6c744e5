"""EDIFACT: reads DELFOR and DELJIT, and writes DELFOR. May use `edi`."""

from connectors.partners.edi import ONE_FILE_SUFFIXES
from connectors.partners.partner_format import CodeLengths, PartnerFormat

FORMAT = PartnerFormat(
    name="delfor",
    title="EDIFACT",
    documents=("DELFOR", "DELJIT"),
    reader=f"{__name__}.reader:Edifact",
    suffixes=(".edi", ".edifact", ".delfor", ".deljit"),
    writer=f"{__name__}.writer:DelforWriter",
    written_suffix=".edi",
    one_file_suffixes=ONE_FILE_SUFFIXES,
    longest=CodeLengths(party=35, qualifier=4, item=35, site=35, unit=3),
    most_digits=15,
)
