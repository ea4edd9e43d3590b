"""How requests and answers are written as log entries and as msgpack."""
