"""X12: reads 830 and 862, and writes 830. May use `edi`."""

from connectors.partners.edi import ONE_FILE_SUFFIXES
from connectors.partners.partner_format import CodeLengths, PartnerFormat

FORMAT = PartnerFormat(
    name="x12",
    title="X12",
    documents=("830", "862"),
    reader=f"{__name__}.reader:X12",
    suffixes=(".x12", ".830", ".862"),
    writer=f"{__name__}.writer:X830Writer",
    written_suffix=".edi",
    one_file_suffixes=ONE_FILE_SUFFIXES,
    longest=CodeLengths(party=15, qualifier=2, item=48, site=80, unit=2),
    shortest=CodeLengths(party=2, qualifier=2, site=2, unit=2),
    most_digits=15,
)
