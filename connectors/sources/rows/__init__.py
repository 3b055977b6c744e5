"""From rows as they are laid out to one for each fact. May use `layout` and what that uses."""
