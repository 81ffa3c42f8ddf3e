# The page of a household's bills.
bills.so_far: Your statement so far
bills.since: Since {{.Date}}
bills.nothing_booked: Nothing has been booked for you in this period.
bills.preview: This period is still running, so there is nothing to pay for it yet.
bills.in_full: This period in full
bills.earlier: Earlier periods
bills.period: Period
bills.to_pay: To pay
bills.earlier_help: This list goes back one year. A negative amount is in your favour.
bills.invoice_differs: An invoice can differ from the statement by VAT, advance payments and rounding.
bills.no_earlier: You have no closed period in the last year.
bills.all: All periods
bills.all_csv: All periods, as CSV
bills.invoices: Your invoices
bills.document: Document
bills.file: File
bills.credit_note: Credit note
bills.issued_on: Issued on {{.Date}}.
bills.cancels: It cancels {{.Number}}.
bills.cancelled_by: Cancelled by {{.Number}}.
bills.download: Download {{.Number}} as PDF
bills.invoices_help: The PDF says how and when to pay. This page does not know what you have paid.
bills.no_invoices: No invoice has been issued to you.
bills.no_such_invoice: this account has no invoice with that number
