"""The figures. Each function takes data and returns a `Chart`; none reads or writes a file."""
