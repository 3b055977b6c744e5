"""A made-up partner format without segments or envelopes: a heading, then a line for each quantity.

As a script it registers the format, runs each argument as a command, and prints what they said as JSON.
"""

import json
import sys
from dataclasses import replace
from datetime import date, datetime

from connectors.partners.formats import FORMATS
from connectors.partners.incoming import checked
from connectors.partners.incoming.drafts import Entry, ItemKey, MessageDraft
from connectors.partners.incoming.findings import BadValue
from connectors.partners.incoming.intake import Reader
from connectors.partners.outgoing import Writer
from connectors.partners.partner_format import CodeLengths, PartnerFormat

FORMAT = PartnerFormat(
    name="postcard",
    title="Postcard",
    documents=("wish",),
    reader="tests.support.postcard:PostcardReader",
    writer="tests.support.postcard:PostcardWriter",
    written_suffix=".card",
    longest=CodeLengths(item=5),
)


class PostcardReader(Reader):
    def detects(self, head):
        return head.startswith(b"POSTCARD ")

    def read(self, content, intake):
        heading, *lines = content.decode().splitlines()
        _, sender, issued = heading.split()
        draft = MessageDraft("wish", sender=sender, issued_at=datetime.fromisoformat(issued))
        for position, line in enumerate(lines, 2):
            item, horizon, first, last, quantity = line.split()
            days = date.fromisoformat(first), date.fromisoformat(last)
            try:
                entry = Entry(position, days, checked.number(quantity), "", firm=horizon == "freezing")
            except BadValue as error:
                raise intake.findings.refusal(position, line, str(error)) from None
            draft.item(ItemKey(item), position).entries.append(entry)
        intake.add(draft)


class PostcardWriter(Writer):
    def begin(self):
        return f"POSTCARD {self.options.sender} {self.heading.issued_at:%Y-%m-%d}\n".encode()

    def add(self, schedule):
        return "".join(" ".join(map(str, (schedule.item, *line))) + "\n" for line in schedule.lines).encode()

    def end(self):
        return b""

    @classmethod
    def notice(cls, breaches, options):
        return ", ".join(
            f"{one.of.item} was changed to {one.new_quantity:g}" for one in breaches.lines
        ).encode()


if __name__ == "__main__":
    FORMATS += [FORMAT, replace(FORMAT, name="telegram", title="Telegram", writer="")]

    from click.testing import CliRunner

    from flows.cli import main

    results = [CliRunner().invoke(main, line.split(), catch_exceptions=False) for line in sys.argv[1:]]
    print(json.dumps([(result.exit_code, " ".join(result.output.split())) for result in results]))
