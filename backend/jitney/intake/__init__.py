"""What comes in: events, bookings, imports and fleet changes, each accepted or refused whole."""
