"""Pages for people: every template, style and script, and the code that fills them."""
