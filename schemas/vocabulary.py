"""The words that columns may hold."""

from enum import StrEnum

NETWORK = "network"
"""In place of a source table, for an item that is held back by another's fault."""


class Horizon(StrEnum):
    """In order of falling firmness; arrays hold a horizon as its position in this order."""

    FREEZING = "freezing"
    FLEXIBLE = "flexible"
    FREE = "free"


class RunStatus(StrEnum):
    RUNNING = "running"
    PUBLISHED = "published"
    DRAFT = "draft"
    EVALUATED = "evaluated"
    FAILED = "failed"


class Limit(StrEnum):
    """A term of supply that can bind a plan, or that a given plan can breach."""

    MAXIMUM = "maximum"
    MINIMUM = "minimum"
    LEAD_TIME = "lead_time"
    LOT = "lot"
    FAMILY = "family"
    FENCE = "fence"
    SHELF_LIFE = "shelf_life"
    COMPONENT = "component"


class PeggedTo(StrEnum):
    """What a part of a component's order is for."""

    DEMAND = "demand"
    STOCK = "stock"
    """Safety stock, or what lots and uncertain demand leave over."""
    OTHER = "other"
    """Shares too small to list, and backlogs of no customer."""


class Action(StrEnum):
    """What a buyer can do about an order."""

    RELEASE = "release"
    EXPEDITE = "expedite"
    POSTPONE = "postpone"
    CANCEL = "cancel"

    @property
    def takes_away(self) -> bool:
        """Such advice is withheld while the guard doubts the input."""
        return self in (Action.POSTPONE, Action.CANCEL)


class Outcome(StrEnum):
    """What a run made of a buyer's decision."""

    FIRMED = "firmed"
    LATE = "late"
    """A release that can no longer arrive in its period, and so joins the first order that can."""
    REFUSED = "refused"
    CARRIED_OUT = "carried_out"
    """The order book shows it, or has changed the order otherwise."""
    LAPSED = "lapsed"


class Purpose(StrEnum):
    """In the order in which they apply when nothing else tells which message came first."""

    ORIGINAL = "original"
    DUPLICATE = "duplicate"
    REPLACE = "replace"
    CHANGE = "change"
    ADD = "add"
    """Its lines come on top of those in force."""
    REVISE = "revise"
    """Each of its lines takes the place of one line of the message that it names."""
    DELETE = "delete"
    """Withdraws the lines of its days, or else its items."""
    CANCEL = "cancel"


class Fate(StrEnum):
    """What became of a row of input. Each row that is read ends under exactly one."""

    PLANNED = "planned"
    LAPSED = "lapsed"
    CONSUMED = "consumed"
    """Forecast that firm orders have used up."""
    EXPIRED = "expired"
    """A row of bom whose valid_to has passed."""
    SUPERSEDED = "superseded"
    REJECTED = "rejected"
    TOTAL = "total"
    """A sum of other rows or columns."""
    HEADING = "heading"
    """No fact at all: a row of units, the column names again, or the label of a group."""
    FILTERED = "filtered"
    UNDECIDED = "undecided"
    """On an action list that was handed back, and neither marked nor changed."""
    CLOSED = "closed"
    CANCELLED = "cancelled"
    TEST = "test"
    DUPLICATE = "duplicate"
    """In a partner's message that repeats another."""
    NOT_DEMAND = "not_demand"
    """A partner's figure of another kind: a receipt, a stock, a bound or an authorisation."""
    MERGED = "merged"
    """Added to another row for the same item and days. Its quantity is counted there."""
    DELIVERED = "delivered"
    """The part of an order line that has been delivered, and the line itself if nothing is left."""
    RETURNED = "returned"
    """Negative demand. Its quantity is only what no later demand has taken up."""
    NO_DEMAND = "no_demand"
    """Stock, terms or orders of an item that nobody wants."""
    PAST_HORIZON = "past_horizon"
    """An open order that is due after the item's last period."""
