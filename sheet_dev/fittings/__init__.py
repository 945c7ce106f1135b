"""Parts that are made from sizes. Each is declared once, and every front end follows from that."""
