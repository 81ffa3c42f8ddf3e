# A household's bills.
bills.no_such_invoice: Für dieses Konto gibt es keine Rechnung mit dieser Nummer
