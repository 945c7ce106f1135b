"""An order in, a result out; and the search for a value that works when an order is refused."""
