"""Take an event back: out of the plan that rests on it, unless later events do too."""
