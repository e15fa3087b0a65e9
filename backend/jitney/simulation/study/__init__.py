"""The disruption study: what a breakdown costs under each way of answering it."""
