"""Reading rows and columns: point lists, airfoils, K tables and workbooks."""
