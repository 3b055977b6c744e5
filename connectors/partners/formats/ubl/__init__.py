"""UBL 2.1: reads forecasts and reported sales, and writes Forecast and ExceptionNotification."""

from connectors.partners.partner_format import PartnerFormat

FORMAT = PartnerFormat(
    name="ubl",
    title="UBL",
    documents=("Forecast", "ForecastRevision"),
    reader=f"{__name__}.reader:Ubl",
    writer=f"{__name__}.writer:ForecastWriter",
    written_suffix=".xml",
)

NAMESPACE = "urn:oasis:names:specification:ubl:schema:xsd:"
# A forecast's line has no element for either, so they go as properties of its sales item.
SHIP_TO, HORIZON = "ShipTo", "Horizon"
