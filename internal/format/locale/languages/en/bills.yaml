# A household's bills.
bills.no_such_invoice: this account has no invoice with that number
