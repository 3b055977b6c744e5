"""Plans to and from partners: import, export, and the exchange between an inbox and an outbox."""
